const MOST_ENTRIES = 5000
const LONGEST_KEY = 256

/** Computes at the first call, and remembers. */
export function once<Value>(compute: () => Value): () => Value {
  let known: { value: Value } | undefined
  return () => {
    known ??= { value: compute() }
    return known.value
  }
}

/**
 * Remembers results for texts that may come from a client, in bounded memory. It starts over when full:
 * the recency bookkeeping of an LRU would cost more than the work that is saved.
 */
export function memoize<Value>(compute: (text: string) => Value): (text: string) => Value {
  const known = new Map<string, { key: string; value: Value }>()
  // A header is mostly the same as last time, and comparing it is cheaper than hashing it.
  let last: { key: string; value: Value } | undefined
  return (text) => {
    if (last?.key !== text) last = known.get(text)
    if (last) return last.value
    if (text.length > LONGEST_KEY) return compute(text)
    // The copy lets go of the request body that a sliced string would keep alive.
    const key = structuredClone(text)
    const value = compute(key)
    if (known.size >= MOST_ENTRIES) known.clear()
    known.set(key, { key, value })
    return value
  }
}

/** Remembers a result for as long as its object lives. */
export function memoizeByObject<Key extends object, Value>(
  compute: (key: Key) => Value,
): (key: Key) => Value {
  const known = new WeakMap<Key, Value>()
  return (key) => {
    let value = known.get(key)
    if (value === undefined) {
      value = compute(key)
      known.set(key, value)
    }
    return value
  }
}
