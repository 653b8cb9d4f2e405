import { Ajv2020 } from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'

export const METHODS = ['get', 'post', 'put', 'patch', 'delete', 'trace']

/** An OpenAPI document as a stranger reads it. */
export function readDocument(document) {
  const ajv = addFormats(new Ajv2020({ strict: false, allErrors: true, validateSchema: false }))
  const local = (schema) => JSON.stringify(schema).replaceAll('"#/components/', '"api#/components/')
  ajv.addSchema({ components: JSON.parse(local(document.components)) }, 'api')
  const [bySchema, byText] = [new WeakMap(), new Map()]
  const validatorOf = (schema) => {
    if (!bySchema.has(schema)) {
      const text = local(schema)
      if (!byText.has(text)) byText.set(text, ajv.compile(JSON.parse(text)))
      bySchema.set(schema, byText.get(text))
    }
    return bySchema.get(schema)
  }

  const follow = ({ $ref, ...beside }) =>
    $ref
      ? {
          ...follow(
            $ref
              .split('/')
              .slice(1)
              .reduce((it, key) => it[key], document),
          ),
          ...beside,
        }
      : beside
  const operations = Object.entries(document.paths).flatMap(([path, item]) =>
    Object.entries(item).map(([method, it]) => ({ parameters: [], security: [], ...it, path, method })),
  )
  return {
    operations,
    schemes: document.components.securitySchemes,
    follow,
    /** One schema for each way to fit this one. It may allow more, so a value is then checked by `fits`. */
    branchesOf: (schema) => branchesOf(schema, follow),
    fits: (schema, value) => validatorOf(schema)(value),
    faultIn(schema, value) {
      const validate = validatorOf(schema)
      return validate(value) ? undefined : ajv.errorsText(validate.errors)
    },
  }
}

function branchesOf(schema, follow) {
  const { allOf = [], anyOf, oneOf, ...own } = follow(schema)
  const inner = (it) => branchesOf(it, follow)
  const choices = [
    [own.type].flat().map((type) => (type ? { ...own, type } : own)),
    ...allOf.map(inner),
    ...[anyOf, oneOf].filter(Boolean).map((branches) => branches.flatMap(inner)),
  ]
  return choices.reduce((sofar, next) => sofar.flatMap((a) => next.map((b) => merged(a, b))))
}

function merged(a, b) {
  const names = Object.keys({ ...a.properties, ...b.properties })
  const both = (name) => [name, { allOf: [a.properties?.[name] ?? {}, b.properties?.[name] ?? {}] }]
  const required = [...(a.required ?? []), ...(b.required ?? [])]
  return {
    ...b,
    ...a,
    ...(names.length > 0 && { properties: Object.fromEntries(names.map(both)), required }),
  }
}
