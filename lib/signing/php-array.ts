const INDEX = /^(?:0|[1-9]\d{0,14})$/

export type FormNode = string | PhpArray

/** A form as PHP holds it: keys in the order they came, and a counter for `[]`. */
export class PhpArray extends Map<string, FormNode> {
  #nextIndex = 0

  get isList(): boolean {
    return this.size === this.#nextIndex && [...this.keys()].every((key) => INDEX.test(key))
  }

  /** Returns false where one key would hold both a value and a group, and PHP would drop one of them. */
  insert(keys: readonly string[], value: string): boolean {
    const last = keys.at(-1) as string
    let branch: PhpArray = this
    for (const [index, key] of keys.slice(0, -1).entries()) {
      const existing = branch.get(key)
      if (typeof existing === 'string' && keys[index + 1] !== '') return false
      branch = existing instanceof PhpArray ? existing : branch.#put(key, PhpArray.#listOf(existing))
    }

    const existing = branch.get(last)
    if (existing === undefined) branch.#put(last, value)
    else if (typeof existing === 'string') branch.#put(last, PhpArray.#listOf(existing)).#put('', value)
    else if (existing.has('0')) existing.#put('', value)
    else return false
    return true
  }

  #put<Node extends FormNode>(key: string, node: Node): Node {
    const actual = key === '' ? String(this.#nextIndex) : key
    if (INDEX.test(actual)) this.#nextIndex = Math.max(this.#nextIndex, Number(actual) + 1)
    this.set(actual, node)
    return node
  }

  static #listOf(first: string | undefined): PhpArray {
    const list = new PhpArray()
    if (first !== undefined) list.#put('', first)
    return list
  }
}

/** The keys of `user[tags][]`. A name whose brackets do not pair up is one key, as it is. */
export function splitName(name: string): string[] {
  const open = name.indexOf('[')
  if (open < 1 || !name.endsWith(']')) return [name]
  const keys = name.slice(open + 1, -1).split('][')
  return keys.some((key) => key.includes(']')) ? [name] : [name.slice(0, open), ...keys]
}

/** As PHP's `urlencode` does it. */
export function escapeFormText(text: string): string {
  return encodeURIComponent(text.toWellFormed()).replace(/%20|[!'()*~]/g, (found) =>
    found === '%20' ? '+' : `%${found.charCodeAt(0).toString(16).toUpperCase()}`,
  )
}
