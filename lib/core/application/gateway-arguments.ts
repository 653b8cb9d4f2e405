import { readForm } from '../mapping/form.js'
import { pastLimit } from '../mapping/limits.js'
import type { ParsedBody } from '../mapping/request-body.js'
import type { CompiledSchema } from '../schema/compiled-schema.js'
import type { Endpoint } from './startup/endpoint.js'

export interface PlacedArguments {
  readonly search: string
  readonly givenBody?: ParsedBody
}

/** A gateway's request has only a query. A write gets it as a form's body too, since a `body` schema reads nothing else. */
export function placeArguments(search: string, { method, mask, input }: Endpoint): PlacedArguments {
  const { schema, querySchema, ownQueryKeys, convention, limits, isBodyAlone } = input
  const hasBody = isBodyAlone || ['POST', 'PUT', 'PATCH'].includes(method)
  if (!hasBody || search === '' || (querySchema && !schema)) return { search }
  if (Buffer.byteLength(search) > limits.body) throw pastLimit('body', limits)

  const declares = (it: CompiledSchema | undefined, key: string): boolean =>
    [key, convention.toCode?.(key) ?? key].some((name) => it?.takes?.declares(name))
  // A strict schema would refuse the keys that are meant for the other part.
  const isForQuery = (key: string): boolean =>
    declares(querySchema, key) ||
    (!declares(schema, key) && (ownQueryKeys.has(key) || mask.query.some(({ name }) => name === key)))

  const fields = Object.entries(readForm(search, limits, 'The query').toData())
  const value = Object.fromEntries(fields.filter(([key]) => !isForQuery(key)))
  const pairs = search.split('&')
  return {
    search: querySchema ? pairs.filter((pair) => isForQuery(outerKeyOf(pair))).join('&') : search,
    givenBody: { value, isTextual: true, files: [] },
  }
}

function outerKeyOf(pair: string): string {
  const [key = ''] = new URLSearchParams(pair).keys()
  return key.replace(/\[.*/s, '')
}
