import { shellQuote, toCurl } from '../../client/curl.js'
import { Mime } from '../../core/mapping/mapper.js'
import { isRecord } from '../../core/values/records.js'
import { alternativesOf, type Bundle, propertiesOf } from '../../description/bundle.js'
import type { Operation } from '../../description/operation.js'
import { sampleOf } from '../../description/sample.js'
import type { ApiDescription } from '../document.js'
import type { Sample } from './blocks.js'
import { sampleCredentials } from './sample-credentials.js'
import { sampleTypeOf } from './sample-response.js'
import { type Pair, pairsOf, sampleBase, sampleTarget } from './sample-url.js'

const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/

/** A curl command with all that the operation requires. */
export function sampleRequest(operation: Operation, api: ApiDescription): Sample {
  const { endpoint, body, isStream } = operation
  const credentials = sampleCredentials(endpoint)
  const described = body && Object.keys(body.root).length > 0 ? body : undefined
  const form = described && formOptions(described)
  // Without a schema, a POST may well take nothing.
  const blank = body && (endpoint.method !== 'POST' || endpoint.description.validated) ? '{}' : undefined
  const json = form ? undefined : described ? JSON.stringify(sampleOf(described), null, 2) : blank
  const type = sampleTypeOf(operation)

  const headers: Pair[] = [
    ...credentials.flatMap((it) => it.headers ?? []),
    ...endpoint.additions
      .flatMap((it) => it.requestHeaders ?? [])
      .filter(({ required }) => required)
      .map(({ name }): Pair => [name, placeholderFor(name)]),
    ...(type && (isStream || type !== endpoint.offer.types[0]) ? [['Accept', type] as const] : []),
    ...(json ? [['Content-Type', Mime.JSON] as const] : []),
  ]
  const request = {
    method: endpoint.method,
    headers: Object.fromEntries(headers.filter(([name]) => HEADER_NAME.test(name))),
    body: json,
  }
  const target = sampleTarget(
    operation,
    credentials.flatMap((it) => it.query ?? []),
  )
  const further = [
    ...(form ?? []),
    ...(credentials.some((it) => it.isBasic) ? ["-u 'YOUR_NAME:YOUR_PASSWORD'"] : []),
  ]
  return {
    title: 'Sample request',
    language: 'sh',
    text: (origin) =>
      [toCurl(sampleBase(operation, api, origin) + target, request), ...further].join(' \\\n  '),
  }
}

function placeholderFor(header: string): string {
  return /^if-match$/i.test(header) ? '"YOUR_ETAG"' : `YOUR_${header.toUpperCase().replace(/\W/g, '_')}`
}

/** For a body with a file, which JSON cannot carry. */
function formOptions(body: Bundle): string[] | undefined {
  const isFile = (node: unknown): boolean =>
    isRecord(node) && alternativesOf(body, node).some((way) => way.some((it) => it.format === 'binary'))
  const files = propertiesOf(body).flatMap(({ name, schema }) => {
    if (isFile(schema)) return [[name, name] as const]
    return isFile(schema.items) ? [[name, `${name}[]`] as const] : []
  })
  if (files.length === 0) return undefined
  const fields = Object.entries(sampleOf(body) ?? {}).filter(([name]) => !files.some(([it]) => it === name))
  return [
    ...fields
      .flatMap(([name, value]) => pairsOf(name, value))
      .map((it) => `--form-string ${shellQuote(it.join('='))}`),
    ...files.map(([, key]) => `-F ${shellQuote(`${key}=@YOUR_FILE`)}`),
  ]
}
