import type { Application } from '../core/application/application.js'
import type { Endpoint } from '../core/application/startup/endpoint.js'
import { SecuredAuthentication } from '../core/auth/secured-authentication.js'
import { SignatureAuthentication } from '../core/auth/signature-authentication.js'
import { pathOnWire } from '../core/filter/field-names.js'
import { Mime } from '../core/mapping/mapper.js'
import type { Address } from '../core/routing/route-candidate.js'
import type { PlainData } from '../core/values/plain-data.js'
import { standalone } from '../description/bundle.js'
import { describeOperation, type Parameter } from '../description/operation.js'
import { sampleOf } from '../description/sample.js'
import type { RouteDetail, RouteSummary } from './messages.js'

export function summarize({ description, comment }: Endpoint, id: number): RouteSummary {
  const { method, mask, presenter, action, summary, deprecated, validated, produces, auth, internal } =
    description
  return {
    id,
    method,
    mask,
    presenter,
    action,
    summary,
    description: description.description,
    presenterDescription: comment?.presenterDescription,
    deprecated,
    validated,
    produces,
    auth,
    internal,
  }
}

/** What the console needs to fill in a request. */
export function detailOf({ table, settings }: Application, endpoint: Endpoint): RouteDetail {
  const operations = table.candidates
    .filter(({ route }) => route === endpoint)
    .map((it) => describeOperation(it))
  const parameters = new Map(
    operations.flatMap((it) => it.parameters).map((it) => [`${it.in} ${it.name}`, it]),
  )
  const isAlwaysRequired = (name: string): boolean =>
    operations.every((it) => it.parameters.some((own) => own.name === name && own.isRequired))
  const body = operations[0]?.body
  const sample = body && (Object.keys(body.root).length > 0 ? sampleOf(body) : {})
  const { formats, security, baseUrl } = settings
  const write = (data: PlainData, contentType: string): string =>
    String(formats.formatFor(contentType).mapper?.stringify?.(data, { contentType, pretty: true }))
  const types = [Mime.JSON, Mime.XML, Mime.QUERY].filter((type) => formats.writableTypes.includes(type))

  return {
    paths: operations.map(({ path }) => path),
    parameters: [...parameters.values()].flatMap((it) => inputsFor(it, isAlwaysRequired(it.name), endpoint)),
    bodies: sample === undefined ? {} : Object.fromEntries(types.map((type) => [type, write(sample, type)])),
    credentials: credentialsFor(endpoint),
    keyHeader: keyHeaderOf(endpoint),
    signing: { header: security.header, requestTimeKey: security.requestTimeKey, baseUrl },
  }
}

function inputsFor(
  { name, in: place, description, schema }: Parameter,
  isRequired: boolean,
  { filter: { list, convention } }: Endpoint,
): RouteDetail['parameters'] {
  const namesOf = (key: 'filter' | 'sort' | 'include'): string[] | undefined =>
    list?.[key]?.map((path) => pathOnWire(path, convention))
  const value = String(schema.root.pattern).includes('\\d') ? '1' : sampleOf(schema)
  const input = {
    name,
    in: place,
    description,
    isRequired,
    sample: typeof value === 'object' ? '' : String(value),
  }
  if (place === 'path') return [input]
  if (name === 'filter') return (namesOf(name) ?? []).map((path) => ({ ...input, name: `filter[${path}]` }))
  return [name === 'sort' || name === 'include' ? { ...input, choices: namesOf(name) } : input]
}

/** The body of an answer to OPTIONS: each method at an address, with what it takes and gives. */
export function describeAddress({ table }: Application, address: Address): object {
  const methods = table.matchAll(address).map(({ candidate }) => {
    const { parameters, body, output } = describeOperation(candidate)
    const { method, summary, description, deprecated, auth, produces } = candidate.route.description
    return [
      method,
      {
        summary,
        description,
        deprecated,
        auth,
        produces,
        parameters: parameters.map(({ isRequired, schema, ...rest }) => ({
          ...rest,
          required: isRequired,
          schema: standalone(schema),
        })),
        body: body && standalone(body),
        response: output && standalone(output),
      },
    ]
  })
  return Object.fromEntries(methods)
}

function credentialsFor(endpoint: Endpoint): string {
  const process = endpoint.access.guards[0]?.processes[0]
  if (process instanceof SignatureAuthentication) return 'signature'
  if (process instanceof SecuredAuthentication) return 'token'
  const scheme = /^(?:basic|bearer|session)\b/i.exec(String(process?.challenge))?.[0].toLowerCase()
  return scheme ?? (keyHeaderOf(endpoint) ? 'header' : 'none')
}

function keyHeaderOf({ access }: Endpoint): RouteDetail['keyHeader'] {
  const process = access.guards[0]?.processes[0]
  const { type, in: place, name } = process?.describe?.() ?? { type: '' }
  if (type !== 'apiKey' || place !== 'header' || typeof name !== 'string') return undefined
  const scheme = typeof process?.challenge === 'string' && /^authorization$/i.test(name)
  return { name, prefix: scheme ? `${String(process?.challenge).split(' ')[0]} ` : '' }
}
