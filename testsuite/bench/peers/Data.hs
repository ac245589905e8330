-- The workloads on data, step for step as in hopi: Data WORKLOAD N. Everything is strict, as it is there.
{-# LANGUAGE Strict #-}
import Control.Exception (evaluate)
import System.Environment

data List = Nil | Cons Int List

random :: Int -> Int -> List -> List
random 0 _ xs = xs
random n seed xs = random (n - 1) (seed * 48271 `rem` 2147483647) (Cons seed xs)

split :: List -> List -> List -> (List, List)
split Nil left right = (left, right)
split (Cons x rest) left right = split rest (Cons x right) left

merge :: List -> List -> List
merge Nil ys = ys
merge xs Nil = xs
merge xs@(Cons x xr) ys@(Cons y yr) = if x <= y then Cons x (merge xr ys) else Cons y (merge xs yr)

sort :: List -> List
sort Nil = Nil
sort xs@(Cons _ Nil) = xs
sort xs = case split xs Nil Nil of (left, right) -> merge (sort left) (sort right)

checksum :: List -> Int -> Int
checksum Nil total = total
checksum (Cons x rest) total = checksum rest ((31 * total + x) `rem` 1000000007)

data Tree = Leaf | Node Tree Int Tree

build :: Int -> Int -> Tree
build 0 _ = Leaf
build depth number = Node (build (depth - 1) (2 * number)) number (build (depth - 1) (2 * number + 1))

walk :: Tree -> Int
walk Leaf = 0
walk (Node left number right) = walk left + number + walk right

repeatTrees :: Int -> Int -> Int -> Int
repeatTrees 0 _ total = total
repeatTrees count depth total = repeatTrees (count - 1) depth (total + walk (build depth count))

depths :: Int -> Int -> Int -> Int -> Int
depths depth final count total
  | depth > final = total
  | otherwise = depths (depth + 2) final (count `quot` 4) (repeatTrees count depth total)

workload :: String -> Int -> IO Int
workload "merge_sort" n = pure (checksum (sort (random n 1 Nil)) 0)
workload "binary_trees" n = do
  -- In IO, the tree is built before the others and walked after them. Pure code may be put in any order.
  lasting <- evaluate (build n 1)
  total <- evaluate (depths 4 n (2 ^ n) 0)
  (total +) . walk <$> evaluate lasting
workload name _ = fail ("there is no workload " ++ name)

main :: IO ()
main = do
  [name, size] <- getArgs
  workload name (read size) >>= print
