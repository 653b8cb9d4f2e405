import { HttpError } from '../errors/http-error.js'

const HOST = /^(?:[\w.-]+|\[[\da-f:.]+\])(?::\d{1,5})?$/i

/** The protocol and host that the client asked for, which are its text and so need checking. */
export function originOf({ protocol, host }: { protocol: string; host: string }): string {
  if (!HOST.test(host)) throw new HttpError(400, 'The Host header is not a host name')
  return `${protocol === 'https' ? 'https' : 'http'}://${host}`
}
