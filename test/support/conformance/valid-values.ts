import fc from 'fast-check'

const ODD_TEXTS = [
  '',
  ' ',
  '   ',
  '\0',
  'a\0b',
  'a\nb',
  '😀',
  '😀a',
  '\ud800',
  '\u202e',
  '\ufeffab',
  'İß',
  '%',
  '%00',
  '+',
]
const TRICKY_TEXTS = ['a,b', 'a/b', "';--", '<a>&', '{a}', 'null', 'true', '0', '-1', '__proto__']
const FORMATS = {
  'date-time': fc
    .date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true })
    .map((it) => it.toJSON()),
  email: fc.emailAddress(),
  uri: fc.webUrl(),
  uuid: fc.uuid(),
}
const DEEPEST = 4

/** Gives a function from a schema to an arbitrary of the values that fit it. */
export function validValues(document, { seed, runs }) {
  const pools = new Map()
  // Drawn once and then filtered, since fast-check's own filter never ends if nothing fits.
  const leaf = (schema, branch) => {
    const key = JSON.stringify([schema, branch])
    if (!pools.has(key)) {
      const drawn = fc.sample(scalarsOf(branch), { seed, numRuns: 40 + 2 * runs })
      pools.set(
        key,
        [edgesOf(branch), drawn].map((values) => values.filter((it) => document.fits(schema, it))),
      )
    }
    return pools.get(key).flatMap((pool) => (pool.length > 0 ? fc.constantFrom(...pool) : []))
  }

  const valuesOf = (schema, depth = 0) => {
    const ways = document.branchesOf(schema).flatMap((branch) => {
      const {
        type,
        properties = {},
        required = [],
        items = {},
        minItems,
        maxItems = (minItems ?? 0) + 3,
      } = branch
      if (type === 'array')
        return depth < DEEPEST
          ? fc.array(valuesOf(items, depth + 1), { minLength: minItems, maxLength: maxItems })
          : fc.constant([])
      if (type !== 'object') return leaf(schema, branch)
      const members = Object.entries(properties)
        .filter(([name]) => depth < DEEPEST || required.includes(name))
        .map(([name, it]) => [name, valuesOf(it, depth + 1), required.includes(name)])
      return recordOf(members)
    })
    if (ways.length === 0) throw new Error(`No value was found for ${JSON.stringify(schema)}`)
    return fc.oneof(...ways)
  }
  return valuesOf
}

/** Of `[name, arbitrary, isRequired]`. Few optional members come together, so that one refusal hides few others. */
export function recordOf(members) {
  const absent = { arbitrary: fc.constant(undefined), weight: Math.max(1, Math.ceil(members.length / 2)) }
  const entries = members.map(([name, arbitrary, isRequired]) =>
    (isRequired ? arbitrary : fc.oneof(absent, { arbitrary, weight: 1 })).map((value) => [name, value]),
  )
  return fc.tuple(...entries).map((all) => Object.fromEntries(all.filter(([, it]) => it !== undefined)))
}

function edgesOf(schema) {
  const { type, minimum, maximum, minLength = 0, maxLength, examples = [] } = schema
  if ('const' in schema || schema.enum) return schema.enum ?? [schema.const]
  if (type === 'integer' || type === 'number')
    return [minimum, maximum, -1, 0, 1, 0.5, 2 ** 31, Number.MAX_SAFE_INTEGER].filter(
      (it) => it !== undefined,
    )
  if (type === 'null' || type === 'boolean') return [null, true, false]
  const lengths = [minLength, maxLength ?? 300].flatMap((length) => ['a'.repeat(length), '😀'.repeat(length)])
  return [
    ...examples,
    ...ODD_TEXTS,
    ...TRICKY_TEXTS,
    ...lengths,
    '9'.repeat(19),
    '2023-02-30',
    null,
    1,
    [],
    {},
  ]
}

function scalarsOf({ type, pattern, format, minLength = 0, maxLength = minLength + 20 }) {
  if (type === 'integer') return fc.oneof(fc.nat(5), fc.maxSafeInteger())
  if (type === 'number') return fc.oneof(fc.nat(5), fc.double({ noNaN: true, noDefaultInfinity: true }))
  if (type === undefined) return fc.jsonValue({ maxDepth: 2 })
  const text = (unit) => fc.string({ unit, minLength, maxLength: Math.min(maxLength, minLength + 20) })
  const shaped = FORMATS[format] ?? (pattern && fc.stringMatching(new RegExp(pattern), { size: 'xsmall' }))
  return fc.oneof(text('grapheme-ascii'), text('binary'), ...(shaped ? [shaped, shaped] : []))
}
