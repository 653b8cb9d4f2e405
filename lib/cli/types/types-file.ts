import type { Application } from '../../core/application/application.js'
import { SchemaComponents } from '../../description/components.js'
import { describeOperation, type Operation } from '../../description/operation.js'
import { HELPER_TYPES, OperationTypes } from './operation-type.js'
import { commentOf, docComment, type Member, objectType, TypeWriter } from './type-writer.js'

export const HEADER = '// Written by "restful types". Run that again, rather than editing this file.'
const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE']

/** The types of an API as it is on the wire. Their order does not depend on that of the routes. */
export function writeTypesFile({ table }: Application): string {
  const [types, components] = [new TypeWriter(), new SchemaComponents({}, '')]
  const writer = new OperationTypes(types, components)
  const operations = table.candidates
    .filter(({ route }) => !route.options.hidden && METHODS.includes(route.method))
    .map((it) => describeOperation(it))
  const paths = [...new Set(operations.map(({ path }) => path))].sort().map((path): Member => {
    const methods = METHODS.flatMap((name): Member[] => {
      const operation = operations.find((it) => it.path === path && it.endpoint.method === name)
      return operation
        ? [{ name, type: writer.write(operation), isRequired: true, comment: describe(operation) }]
        : []
    })
    const presenters = operations
      .filter((it) => it.path === path)
      .flatMap((it) => it.endpoint.comment?.presenterDescription ?? [])
    const comment = [...new Set(presenters)].sort().join('\n')
    return { name: path, type: objectType(methods), isRequired: true, comment }
  })

  const api =
    paths.length > 0 ? `export interface Api ${objectType(paths)}` : 'export type Api = Record<never, never>'
  const named = Object.entries(components.schemas).map(
    ([name, schema]) =>
      `${docComment(commentOf(schema))}export type ${types.nameOf(name)} = ${types.write(schema)}`,
  )
  // An unused one would be an error under noUnusedLocals, unless it is exported.
  const helpers = Object.values(HELPER_TYPES).map((it) => `export ${it}`)
  return `${[HEADER, api, ...named, ...helpers].join('\n\n')}\n`
}

function describe({ endpoint: { options } }: Operation): string {
  const errors = Object.entries(options.errors ?? {}).map(([status, text]) => `- ${status}: ${text}`)
  return [options.summary, options.description, ...errors, options.deprecated && '@deprecated']
    .filter(Boolean)
    .join('\n')
}
