// The functions of styles/, with no channels: styles WORKLOAD N.
package main

import (
	"fmt"
	"os"
	"strconv"
)

func halves(lo, hi int) int {
	if hi-lo == 1 {
		return lo % 7
	}
	mid := (lo + hi) / 2
	return halves(lo, mid) + halves(mid, hi)
}

func tak(x, y, z int) int {
	if y >= x {
		return z
	}
	return tak(tak(x-1, y, z), tak(y-1, z, x), tak(z-1, x, y))
}

func choose(n, k int) int {
	if k == 0 || k == n {
		return 1
	}
	return choose(n-1, k-1) + choose(n-1, k)
}

func hanoi(n, from, to, via, moves int) int {
	if n == 0 {
		return moves
	}
	return hanoi(n-1, via, to, from, hanoi(n-1, from, via, to, moves)+1)
}

func partitions(n, most int) int {
	if n == 0 {
		return 1
	} else if n < 0 || most == 0 {
		return 0
	}
	return partitions(n-most, most) + partitions(n, most-1)
}

func even(n int) int {
	if n == 0 {
		return 1
	}
	return odd(n - 1)
}

func odd(n int) int {
	if n == 0 {
		return 0
	}
	return even(n - 1)
}

func female(n int) int {
	if n == 0 {
		return 1
	}
	return n - male(female(n-1))
}

func male(n int) int {
	if n == 0 {
		return 0
	}
	return n - female(male(n-1))
}

func gcd(a, b int) int {
	if b == 0 {
		return a
	}
	return gcd(b, a%b)
}

func deepSum(n int) int {
	if n == 0 {
		return 0
	}
	return deepSum(n-1) + n
}

type tree struct {
	left, right *tree
	value       int
}

func build(depth, id int) *tree {
	if depth == 0 {
		return nil
	}
	return &tree{build(depth-1, 2*id), build(depth-1, 2*id+1), id}
}

func fold(t *tree) int {
	if t == nil {
		return 0
	}
	return fold(t.left) + t.value + fold(t.right)
}

func sum(n int, term func(int) int) (total int) {
	for i := n; i > 0; i-- {
		total += term(i)
	}
	return
}

func main() {
	n, _ := strconv.Atoi(os.Args[2])
	workloads := map[string]func() int{
		"halves":     func() int { return halves(0, n) },
		"tak":        func() int { return sum(n, func(i int) int { return tak(18+i%2, 12, 6) }) },
		"binomial":   func() int { return sum(n, func(i int) int { return choose(18, 8+i%2) }) },
		"hanoi":      func() int { return sum(n, func(int) int { return hanoi(15, 0, 1, 2, 0) }) },
		"partitions": func() int { return sum(n, func(i int) int { return partitions(30+i%2, 31) }) },
		"even_odd":   func() int { return sum(n, func(i int) int { return even(i % 16) }) },
		"hofstadter": func() int { return sum(n, func(i int) int { return female(i % 32) }) },
		"gcd":        func() int { return sum(n, func(i int) int { return gcd(i, 720720) }) },
		"deep_sum":   func() int { return deepSum(n) },
		"tree_fold": func() int {
			t := build(12, 1)
			return sum(n, func(int) int { return fold(t) })
		},
	}
	fmt.Println(workloads[os.Args[1]]())
}
