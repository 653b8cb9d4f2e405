import { HttpError } from '../errors/http-error.js'

const HOST = /^(?:[\w.-]+|\[[\da-f:.]+\])(?::\d{1,5})?$/i

/** Any other name could be one that an attacker's DNS points at this machine. */
export function isLoopbackHost(host: string | undefined): boolean {
  return /^(?:localhost\.?|127(?:\.\d{1,3}){3}|\[::1\])(?::\d+)?$/i.test(host ?? '')
}

/** The protocol and host that the client asked for, which are its text and so need checking. */
export function originOf({ protocol, host }: { protocol: string; host: string }): string {
  if (!HOST.test(host)) throw new HttpError(400, 'The Host header is not a host name')
  return `${protocol === 'https' ? 'https' : 'http'}://${host}`
}
