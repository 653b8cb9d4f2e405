const OTHER_TYPES = [null, true, 7, 'text', [], {}]
const UNFIT_TEXTS = ['', '~', 'a\0b', 'é', '   ', Array(101).fill('1').join()]
const DEEPEST = 3

/**
 * Each `[what is wrong, value]` that breaks one constraint of the schema. `example(schema)` gives a value that fits.
 * With `isText`, it is for a place where every value is text, so that 7 is no wrong value for a string.
 */
export function invalidValues(document, schema, example, isText) {
  const candidates = (node, depth) =>
    document.branchesOf(node).flatMap((branch, _, all) => {
      const hasText = all.some(({ type }) => type === 'string' || type === undefined)
      const ofType = isText ? (hasText ? [] : ['text']) : OTHER_TYPES
      return [
        ...ofType.map((it) => ['type', it]),
        ...ofKeywords(branch),
        ...(branch.type === 'object' && depth < DEEPEST ? ofMembers(branch, depth) : []),
      ]
    })
  const ofMembers = ({ properties = {}, required = [] }, depth) => {
    const least = Object.fromEntries(required.map((name) => [name, example(properties[name] ?? {})]))
    return [
      ['additionalProperties', { ...least, undeclared: 'a' }],
      ...required.map((name) => [`${name} required`, { ...least, [name]: undefined }]),
      ...Object.entries(properties).flatMap(([name, member]) =>
        candidates(member, depth + 1).map(([fault, it]) => [`${name} ${fault}`, { ...least, [name]: it }]),
      ),
    ]
  }
  const distinct = new Map(candidates(schema, 0).map(([fault, it]) => [JSON.stringify(it), fault]))
  return [...distinct]
    .map(([json, fault]) => [fault, JSON.parse(json)])
    .filter(([, it]) => !document.fits(schema, it))
}

function ofKeywords({
  type,
  multipleOf,
  minimum,
  maximum,
  minLength,
  maxLength,
  pattern,
  format,
  enum: choices,
}) {
  return [
    (type === 'integer' || multipleOf) && ['type', 1.5],
    minimum !== undefined && ['minimum', minimum - 1],
    maximum !== undefined && ['maximum', maximum + 1],
    minLength > 0 && ['minLength', 'a'.repeat(minLength - 1)],
    maxLength !== undefined && ['maxLength', 'a'.repeat(maxLength + 1)],
    choices && ['enum', 'none of them'],
    ...(type === 'string' && (pattern || format || choices)
      ? UNFIT_TEXTS.map((it) => [choices ? 'enum' : 'pattern', it])
      : []),
  ].filter(Boolean)
}
