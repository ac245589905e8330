-- The workloads without choice on GHC threads and MVars (one-place buffers): Peers WORKLOAD N.
{-# LANGUAGE BangPatterns #-}
import Control.Concurrent
import Control.Monad
import System.Environment

total :: Int -> MVar Int -> IO Int
total count c = foldM (\ !t _ -> (t +) <$> takeMVar c) 0 [1 .. count]

workload :: String -> Int -> IO Int
workload "ring" n = do
  done <- newEmptyMVar
  cs <- replicateM 503 newEmptyMVar
  let node i from to = takeMVar from >>= \k -> if k == 0 then putMVar done i else (putMVar to $! k - 1) >> node i from to
  mapM_ forkIO (zipWith3 node [1 ..] cs (tail cs ++ [head cs]))
  putMVar (head cs) n >> takeMVar done
workload "skynet" n = newEmptyMVar >>= \r -> forkIO (sky 0 n r) >> takeMVar r
  where
    sky !num 1 up = putMVar up num
    sky num size up = do
      c <- newEmptyMVar
      forM_ [0 .. 9] $ \i -> forkIO (sky (num + i * (size `quot` 10)) (size `quot` 10) c)
      total 10 c >>= (putMVar up $!)
workload "sieve" n = newEmptyMVar >>= \c -> forkIO (mapM_ (putMVar c) [2 ..]) >> primes n c
  where
    primes 1 from = takeMVar from
    primes left from = do
      p <- takeMVar from
      to <- newEmptyMVar
      _ <- forkIO (forever (takeMVar from >>= \k -> when (k `rem` p /= 0) (putMVar to k)))
      primes (left - 1) to
workload "mobile" n = do
  jobs <- newEmptyMVar
  _ <- forkIO (forM_ [0 .. n - 1] $ \i -> putMVar jobs (\out -> putMVar out i >> putMVar out 1))
  let host !t _ = do
        job <- takeMVar jobs
        out <- newEmptyMVar
        r <- newEmptyMVar
        _ <- forkIO (job out)
        _ <- forkIO (total 2 out >>= (putMVar r $!))
        (t +) <$> takeMVar r
  foldM host 0 [1 .. n]
workload "chameneos" n = do
  arrive <- newEmptyMVar
  done <- newEmptyMVar
  _ <- forkIO $ do
    replicateM_ n $ do
      (one, first) <- takeMVar arrive
      (other, second) <- takeMVar arrive
      putMVar first other >> putMVar second one
    replicateM_ 10 (takeMVar arrive >>= \(_, reply) -> putMVar reply (-1))
  let creature :: Int -> Int -> MVar Int -> IO ()
      creature !colour !met reply = do
        putMVar arrive (colour, reply)
        other <- takeMVar reply
        if other < 0 then putMVar done met else creature ((6 - colour - other) `rem` 3) (met + 1) reply
  forM_ [1 .. 10] $ \k -> forkIO (newEmptyMVar >>= creature (k `rem` 3) 0)
  total 10 done
workload "commstime" n = do
  [a, b, c, out] <- replicateM 4 newEmptyMVar
  _ <- forkIO (putMVar a 0 >> forever (takeMVar c >>= putMVar a))
  _ <- forkIO (forever (takeMVar a >>= \k -> putMVar out k >> putMVar b k))
  _ <- forkIO (forever (takeMVar b >>= \k -> putMVar c $! k + 1))
  total n out
workload name _ = fail ("no workload " ++ name)

main :: IO ()
main = getArgs >>= \[name, n] -> workload name (read n) >>= print
