import { createHmac } from 'node:crypto'
import { BasicAuthentication } from 'restful-kit'

export const USERS = {
  ann: { id: 'ann', scopes: ['read', 'write'], roles: ['editor'] },
  bob: { id: 'bob', scopes: ['read'], roles: ['reader'] },
}

/** Lets in `USERS`, each with the password "secret". */
export function passwords(options = {}) {
  return new BasicAuthentication({
    verify: (user, password) => (password === 'secret' ? USERS[user] : undefined),
    ...options,
  })
}

export function as(user, password = 'secret') {
  return { authorization: `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}` }
}

/** A process of the user's, which takes the header of its own name for the name of one of `USERS`. */
export function byHeader(name) {
  return { name, authenticate: (request) => USERS[request.headers[name]] }
}

export function hmacHex(key, text) {
  return createHmac('sha256', key).update(text).digest('hex')
}

export function secondsNow() {
  return Math.floor(Date.now() / 1000)
}
