import { Readable } from 'node:stream'
import type { Application } from '../core/application/application.js'
import type { CallerIdentity } from '../core/auth/process.js'
import { LocalSource } from '../core/composition/local-source.js'

/** A `fetch` that an application answers in this process, with the bytes that it would send over HTTP. */
export function localFetch(
  application: Application,
  identity: CallerIdentity | undefined,
): (url: string, init: RequestInit) => Promise<Response> {
  return async (url, init) => {
    const request = new Request(new URL(url, 'http://localhost'), init)
    const { method, signal } = request
    signal.throwIfAborted()
    const body = request.body ? Readable.from([Buffer.from(await request.arrayBuffer())]) : undefined
    const sent = { method, url, headers: Object.fromEntries(request.headers), body, signal }
    const source = new LocalSource(sent, undefined, application.log)
    application.handleCall(source, {
      parent: undefined,
      proofs: identity && { get: () => identity },
      hasCredentials: true,
      body: undefined,
      wantsData: false,
      isEmbed: false,
    })

    const { status, contentType, headers: own = {}, payload } = await source.answer
    const headers = new Headers(contentType ? { 'content-type': contentType } : {})
    for (const [name, values] of Object.entries(own))
      for (const value of [values ?? []].flat()) headers.append(name, String(value))
    const content =
      payload instanceof Readable ? Readable.toWeb(payload.map((it) => Buffer.from(it))) : payload
    return new Response([204, 205, 304].includes(status) ? null : (content as ReadableStream), {
      status,
      headers,
    })
  }
}
