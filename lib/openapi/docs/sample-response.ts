import { STATUS_CODES } from 'node:http'
import { streamTypesOf } from '../../core/application/rendering/streaming.js'
import { pathOnWire } from '../../core/filter/field-names.js'
import { Mime } from '../../core/mapping/mapper.js'
import { isRecord } from '../../core/values/records.js'
import type { Bundle } from '../../description/bundle.js'
import type { Operation } from '../../description/operation.js'
import { sampleOf } from '../../description/sample.js'
import type { Sample } from './blocks.js'
import { fieldsOf } from './field-rows.js'

// A table adds it only when it has cut off an included list. Importing the name would load Kysely.
const TRUNCATED = 'truncatedRelations'

export function statusLine(status: number): string {
  return `${status} ${STATUS_CODES[status] ?? ''}`.trim()
}

/** JSON wherever it is on offer. */
export function sampleTypeOf({ endpoint, isStream }: Operation): string | undefined {
  const types = isStream ? streamTypesOf(endpoint) : endpoint.offer.types
  return types.find((it) => it === Mime.JSON) ?? types[0]
}

/** The answer to the sample request. */
export function sampleResponse(operation: Operation): Sample {
  const { endpoint, output } = operation
  const status = endpoint.usualStatus
  const sample = (language: Sample['language'], text: string): Sample => ({
    title: `Sample response: ${statusLine(status)}`,
    language,
    text: () => text,
  })
  if (status === 204 || status === 304 || endpoint.method === 'HEAD') return sample('text', 'No body.')
  if (!output) return sample('text', 'The body is not described.')

  const data = withoutIncludes(sampleOf(output), output, operation)
  const type = sampleTypeOf(operation)
  if (type === Mime.JSON) return sample('json', JSON.stringify(data, null, 2))
  const item = JSON.stringify([data].flat()[0] ?? null)
  if (type === Mime.NDJSON) return sample('json', item)
  return sample('text', type === Mime.EVENTS ? `data: ${item}` : `A body of type ${type}.`)
}

/** A relation is sent only to a request that includes it, and the sample request includes none. */
function withoutIncludes(data: unknown, output: Bundle, { endpoint }: Operation): unknown {
  const { list, convention } = endpoint.filter
  const included = list?.include ? [...list.include, TRUNCATED].map((it) => pathOnWire(it, convention)) : []
  const absent = fieldsOf(output)
    .filter(({ name, isRequired }) => !isRequired && included.includes(name))
    .map(({ name }) => name)
  const strip = (item: unknown): unknown =>
    isRecord(item)
      ? Object.fromEntries(Object.entries(item).filter(([name]) => !absent.includes(name)))
      : item
  return Array.isArray(data) ? data.map(strip) : strip(data)
}
