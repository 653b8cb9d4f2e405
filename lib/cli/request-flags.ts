import { readFileSync } from 'node:fs'
import { type CallerIdentity, isIdentity } from '../core/auth/process.js'
import { messageOf } from '../core/errors/startup-error.js'

import { Mime } from '../core/mapping/mapper.js'
import { type Invocation, UsageError } from './command.js'

/** The headers and the body that `-H` and `-d` give. A body without a type gets the one that it looks like. */
export function readRequestFlags({ values }: Invocation): {
  headers: Record<string, string>
  body: Buffer<ArrayBuffer> | undefined
} {
  const headers = Object.fromEntries((values.header ?? []).map(readHeader))
  const body = values.data === undefined ? undefined : readBody(values.data)
  const start = body?.toString('utf8', 0, 100).trimStart()[0] ?? ''
  if (body) headers['content-type'] ??= { '{': Mime.JSON, '[': Mime.JSON, '<': Mime.XML }[start] ?? Mime.QUERY
  return { headers, body }
}

function readHeader(line: string): [string, string] {
  const [, name, value = ''] = /^([\w-]+):\s*(.*)$/.exec(line) ?? []
  if (!name) throw new UsageError(`Write a header as "Name: value", not as "${line}".`)
  return [name.toLowerCase(), value]
}

function readBody(data: string): Buffer<ArrayBuffer> {
  try {
    return data.startsWith('@') ? readFileSync(data === '@-' ? 0 : data.slice(1)) : Buffer.from(data)
  } catch (error) {
    throw new UsageError(`The body cannot be read: ${messageOf(error)}`)
  }
}

export function readIdentity(given: string | undefined): CallerIdentity | undefined {
  if (given === undefined) return undefined
  const identity = given.startsWith('{') ? parseOrKeep(given) : { id: given }
  if (!isIdentity(identity))
    throw new UsageError('--as takes an id, or JSON such as {"id":1,"scopes":["write"]}.')
  return identity
}

export function parseOrKeep(json: string): unknown {
  try {
    return JSON.parse(json)
  } catch {
    return json
  }
}
