/** The candidate that `word` is most likely a misspelling of, if any is that close. */
export function closestTo(word: string, candidates: Iterable<string>): string | undefined {
  let closest: string | undefined
  let least = (word.length > 5 ? 2 : 1) + 1
  for (const candidate of candidates) {
    if (Math.abs(word.length - candidate.length) >= least) continue
    const distance = editDistance(word.toLowerCase(), candidate.toLowerCase())
    if (distance < least) [closest, least] = [candidate, distance]
  }
  return closest
}

// Two swapped neighbours count as one edit, since that is the commonest slip.
function editDistance(a: string, b: string): number {
  const rows: number[][] = []
  const at = (i: number, j: number): number => rows[i]?.[j] ?? Number.POSITIVE_INFINITY
  for (let i = 0; i <= a.length; i++) {
    const row = [i]
    rows.push(row)
    for (let j = 1; j <= b.length; j++) {
      const replaced = at(i - 1, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1)
      const isSwap = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]
      const edited = Math.min(at(i - 1, j), at(i, j - 1), isSwap ? at(i - 2, j - 2) : j + i) + 1
      row.push(Math.min(replaced, edited))
    }
  }
  return at(a.length, b.length)
}
