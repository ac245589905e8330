// The workloads on goroutines and unbuffered channels: peers WORKLOAD N.
package main

import (
	"fmt"
	"os"
	"strconv"
)

func ring(n int) int {
	first, done := make(chan int), make(chan int)
	from := first
	for id := 1; id <= 503; id++ {
		to := first
		if id < 503 {
			to = make(chan int)
		}
		go func(id int, from, to chan int) {
			for k := <-from; k != 0; k = <-from {
				to <- k - 1
			}
			done <- id
		}(id, from, to)
		from = to
	}
	first <- n
	return <-done
}

func sky(num, size int, up chan int) {
	if size == 1 {
		up <- num
		return
	}
	c := make(chan int)
	for i := 0; i < 10; i++ {
		go sky(num+i*(size/10), size/10, c)
	}
	up <- sum(10, c)
}

func sum(count int, c chan int) (total int) {
	for ; count > 0; count-- {
		total += <-c
	}
	return
}

func skynet(n int) int {
	r := make(chan int)
	go sky(0, n, r)
	return <-r
}

func sieve(n int) int {
	from := make(chan int)
	go func(out chan int) {
		for k := 2; ; k++ {
			out <- k
		}
	}(from)
	for ; n > 1; n-- {
		to := make(chan int)
		go func(p int, from, to chan int) {
			for k := range from {
				if k%p != 0 {
					to <- k
				}
			}
		}(<-from, from, to)
		from = to
	}
	return <-from
}

func choice(n int) int {
	put, get, done := make(chan int), make(chan int), make(chan int)
	go func() {
		for stock := 0; ; {
			p, g := put, get
			if stock == 16 {
				p = nil
			} else if stock == 0 {
				g = nil
			}
			select {
			case k := <-p:
				stock += k
			case g <- 1:
				stock--
			}
		}
	}()
	for i := 0; i < 4; i++ {
		go func() {
			for k := 0; k < n; k++ {
				put <- 1
			}
		}()
		go func() { done <- sum(n, get) }()
	}
	return sum(4, done)
}

// Go has no walls, so the host hands each job its own log channel.
func mobile(n int) (total int) {
	jobs := make(chan func(chan int))
	go func() {
		for i := 0; i < n; i++ {
			k := i
			jobs <- func(log chan int) { log <- k; log <- 1 }
		}
	}()
	for i := 0; i < n; i++ {
		log, r := make(chan int), make(chan int)
		go (<-jobs)(log)
		go func() { r <- sum(2, log) }()
		total += <-r
	}
	return
}

func crunch(n int) int {
	done := make(chan int)
	for w := 1; w <= 8; w++ {
		go func(w int) {
			steps := 0
			for i := w; i <= n; i += 8 {
				for x := i; x != 1; steps++ {
					if x%2 == 0 {
						x /= 2
					} else {
						x = 3*x + 1
					}
				}
			}
			done <- steps
		}(w)
	}
	return sum(8, done)
}

func chameneos(n int) int {
	type visit struct {
		colour int
		reply  chan int
	}
	arrive, done := make(chan visit), make(chan int)
	go func() {
		for ; n > 0; n-- {
			one, other := <-arrive, <-arrive
			one.reply <- other.colour
			other.reply <- one.colour
		}
		for late := range arrive {
			late.reply <- -1
		}
	}()
	for k := 1; k <= 10; k++ {
		go func(colour int) {
			reply := make(chan int)
			for met := 0; ; met++ {
				arrive <- visit{colour, reply}
				other := <-reply
				if other < 0 {
					done <- met
					return
				}
				colour = (6 - colour - other) % 3
			}
		}(k % 3)
	}
	return sum(10, done)
}

func commstime(n int) int {
	a, b, c, out := make(chan int), make(chan int), make(chan int), make(chan int)
	go func() {
		for k := 0; ; k = <-c {
			a <- k
		}
	}()
	go func() {
		for k := range a {
			out <- k
			b <- k
		}
	}()
	go func() {
		for k := range b {
			c <- k + 1
		}
	}()
	return sum(n, out)
}

func main() {
	workloads := map[string]func(int) int{"ring": ring, "skynet": skynet, "sieve": sieve, "choice": choice, "mobile": mobile, "crunch": crunch, "chameneos": chameneos, "commstime": commstime}
	n, _ := strconv.Atoi(os.Args[2])
	fmt.Println(workloads[os.Args[1]](n))
}
