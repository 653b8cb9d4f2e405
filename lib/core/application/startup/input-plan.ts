import { inputKeyOnWire } from '../../conventions/convention.js'
import { startupError } from '../../errors/startup-error.js'
import { Mime } from '../../mapping/mapper.js'
import { labelOf } from '../../presenter/action-description.js'
import type { ExpandedRoute } from '../../presenter/route-expansion.js'
import { once } from '../../runtime/memoize.js'
import { compileSchema } from '../../schema/compile-schema.js'
import type { CompiledSchema } from '../../schema/compiled-schema.js'
import { compileInputReader } from '../../schema/writer/input-reader.js'
import type { InputSettings } from '../../validation/request-input.js'
import type { Settings } from './settings.js'

/** How a route reads and checks its input. */
export function planInput(route: ExpandedRoute, settings: Settings): InputSettings {
  const { method, options, pathFields } = route
  const { convention, formats, limits, ownQueryKeys } = settings
  const compile = (role: 'input' | 'body' | 'query'): CompiledSchema | undefined =>
    options[role] &&
    compileSchema(options[role], `${role} schema of ${labelOf(route)}`, convention.toCode ? convention : {})
  const [body, querySchema] = [compile('body'), compile('query')]
  assertSchemasAgree(route, body, querySchema)

  const [source, schema] = [options.body ?? options.input, body ?? compile('input')]
  const bodyLimit = options.fastify?.bodyLimit
  const toWire = (key: string): string => inputKeyOnWire(convention, key)
  const boundKeys =
    options.bind &&
    Object.keys(options.bind).flatMap((name) => [name, convention.toCode?.(toWire(name)) ?? name])
  const typesOf = (given: string | readonly string[] | undefined): string[] | undefined =>
    given === undefined ? undefined : [given].flat().map((type) => type.toLowerCase())
  const readsCsv =
    typesOf(options.produces)?.includes(Mime.CSV) || (route.withCsv === true && formats.allowsCsv)
  return {
    formats: formats.reading(typesOf(options.consumes), readsCsv),
    upload: options.upload,
    isValidated: schema !== undefined || route.action.validatorName !== undefined,
    schema,
    querySchema,
    isBodyAlone: body !== undefined,
    convention,
    // A strict schema would refuse what the list has read.
    ownQueryKeys: options.list?.include?.length ? new Set([...ownQueryKeys, 'include']) : ownQueryKeys,
    boundKeys,
    pathFields,
    reader:
      source && schema && method !== 'PATCH' && !boundKeys
        ? once(() => compileInputReader(source, schema, toWire))
        : undefined,
    patch: method === 'PATCH' ? { queryNames: body ? [] : queryNamesOf(route, settings) } : undefined,
    limits: bodyLimit ? { ...limits, body: bodyLimit } : limits,
  }
}

function assertSchemasAgree(
  route: ExpandedRoute,
  body: CompiledSchema | undefined,
  query: CompiledSchema | undefined,
): void {
  const refusal = (option: string, expected: string): Error =>
    startupError('RK_OPTION_INVALID', labelOf(route), option, expected)
  if (route.options.input && (body || query))
    throw refusal('input', 'either "input", which reads both places, or "body" and "query"')
  if (body && ['GET', 'HEAD'].includes(route.method))
    throw refusal('body', `"query" instead, since a ${route.method} has no body`)
  if (query?.takes?.types.size && !query.takes.types.has('object'))
    throw refusal('query', 'the schema of an object')
  const shared = query?.takes?.names.find((name) => body?.takes?.declares(name))
  if (shared)
    throw refusal('query', `"${shared}" in only one of "body" and "query", since they form one argument`)
}

function queryNamesOf({ mask }: ExpandedRoute, { ownQueryKeys, convention }: Settings): string[] {
  const own = [...ownQueryKeys].flatMap((key) => [key, convention.toCode?.(key) ?? key])
  return [...mask.query.map(({ name }) => name), ...own]
}
