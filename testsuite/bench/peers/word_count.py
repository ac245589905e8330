"""Counts the words of the input. Prints how many differ, and the sum of the squares of their counts."""

import sys


def main() -> None:
    counts: dict[str, int] = {}
    for line in sys.stdin:
        for word in line.split():
            counts[word] = counts.get(word, 0) + 1
    print(len(counts), sum(count * count for count in counts.values()))


main()
