import { splitName } from '../../../signing/php-array.js'
import { HttpError, quote } from '../../errors/http-error.js'
import { messageOf } from '../../errors/startup-error.js'
import { type DataRecord, getOwn, isRecord, setOwn } from '../../values/records.js'
import type { UploadedFile } from '../../values/uploaded-file.js'
import { type Guide, type GuidedBody, JsonValue } from '../guide.js'
import { parseJson } from '../json.js'
import { type Limits, pastLimit } from '../limits.js'
import { assertSafeData } from '../safe-data.js'
import { decodeBody } from '../text-decoding.js'

/** A part whose `Content-Type` is JSON. A browser can send one only as a file. */
export type JsonPart = { readonly name: string } & (
  | { readonly text: string }
  | { readonly file: UploadedFile }
)

export function isJsonType(type: string): boolean {
  return /^application\/(?:[\w.-]+\+)?json$/.test(type)
}

/** The fields, with each JSON part parsed where an object or a list is declared. `undefined` if there is no such part. */
export function withJsonParts(
  {
    fields,
    files,
    jsonParts,
  }: { fields: DataRecord; files: readonly UploadedFile[]; jsonParts: readonly JsonPart[] },
  limits: Limits,
): GuidedBody | undefined {
  const asFiles = files.filter((it) => isJsonType(it.contentType)).map((file) => ({ name: file.field, file }))
  const byName = new Map<string, JsonPart[]>()
  for (const part of [...jsonParts, ...asFiles])
    byName.set(part.name, [...(byName.get(part.name) ?? []), part])
  if (byName.size === 0) return undefined
  return {
    read(root) {
      const data = structuredClone(fields)
      for (const [name, parts] of byName) {
        const path = splitName(name.replace(/\[\]$/, ''))
        const guide = path.reduce<Guide | undefined>(
          (it, key) => (/^\d+$/.test(key) ? it?.item : (it?.member(key) ?? it?.others)),
          root,
        )
        // The typed client's null, which a form could not tell from empty text.
        if (parts.every((it) => 'text' in it && it.text === '')) {
          if (guide?.takesNull) place(data, path, new JsonValue(null), parts.length, name)
          continue
        }
        if (!guide || guide.takesText || guide.takesFile || !(guide.isObject || guide.isList)) continue
        const values = parts.map((it) => parsePart(it, path.length, limits))
        const isWhole = values.length === 1 && (guide.isList !== true || Array.isArray(values[0]))
        place(
          data,
          path,
          new JsonValue(isWhole ? values[0] : values),
          parts.filter((it) => 'text' in it).length,
          name,
        )
      }
      return data
    },
  }
}

function parsePart(part: JsonPart, depth: number, limits: Limits): unknown {
  if ('file' in part && part.file.size > limits.body) throw pastLimit('body', limits)
  try {
    const value = parseJson('text' in part ? part.text : decodeBody(part.file.content, undefined))
    assertSafeData(value, depth + 1, limits)
    return value
  } catch (error) {
    throw new HttpError(400, `The part ${quote(part.name)} cannot be read. ${messageOf(error)}`)
  }
}

function place(
  data: DataRecord,
  path: readonly string[],
  value: JsonValue,
  textCount: number,
  name: string,
): void {
  let holder = data
  for (const key of path.slice(0, -1)) {
    if (typeof getOwn(holder, key) !== 'object') setOwn(holder, key, {})
    holder = holder[key] as DataRecord
  }
  const key = path.at(-1) as string
  const present = getOwn(holder, key) ?? []
  if (isRecord(present) || [present].flat().length !== textCount)
    throw new HttpError(400, `${quote(name)} is sent both as JSON and as fields. Send it in one way`)
  setOwn(holder, key, value)
}
