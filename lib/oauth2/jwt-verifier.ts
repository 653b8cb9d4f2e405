import type { KeyObject } from 'node:crypto'
import {
  type CryptoKey,
  errors,
  type JWTVerifyGetKey,
  type JWTVerifyOptions,
  type JWTVerifyResult,
  jwtVerify,
} from 'jose'
import type { ResourceRequest } from '../core/http/resource-request.js'
import { JwtFastPath } from './jwt-fast-path.js'
import type { ClaimRules } from './jwt-payload.js'
import { RemoteKeySet } from './remote-key-set.js'

type Checks = ClaimRules & { readonly algorithms: string[] }

/** Gives what jose's `jwtVerify` gives, and without a promise where it can. */
export class JwtVerifier {
  readonly #keys: KeyObject | RemoteKeySet
  readonly #checks: Checks
  #fastPath: JwtFastPath

  constructor(keys: KeyObject | URL, checks: Checks) {
    const forget = (): void => {
      this.#fastPath = new JwtFastPath(checks)
    }
    this.#keys = keys instanceof URL ? new RemoteKeySet(keys, forget) : keys
    this.#checks = checks
    this.#fastPath = new JwtFastPath(checks)
  }

  verify(token: string, request: ResourceRequest): JWTVerifyResult | Promise<JWTVerifyResult> {
    const isDue = this.#keys instanceof RemoteKeySet && this.#keys.mustFetchFirst()
    return (!isDue && this.#fastPath.verify(token)) || this.#askJose(token, request)
  }

  async #askJose(token: string, request: ResourceRequest): Promise<JWTVerifyResult> {
    // Taken first, so that a key which is withdrawn meanwhile is not remembered.
    const fastPath = this.#fastPath
    try {
      const result = await jwtVerify(token, this.#keyFinder(request), this.#checks)
      fastPath.learn(token, result.protectedHeader, result.key as CryptoKey | Uint8Array)
      return result
    } catch (error) {
      // A token without a key id, while the issuer has two keys.
      if (error instanceof errors.JWKSMultipleMatchingKeys) return verifyWithAny(token, error, this.#checks)
      throw error
    }
  }

  #keyFinder(request: ResourceRequest): JWTVerifyGetKey {
    const keys = this.#keys
    if (!(keys instanceof RemoteKeySet)) return () => keys
    const warn = (err: unknown): void =>
      request.http?.log.warn({ err }, 'The JWT key set could not be fetched')
    return (...lookup) => keys.find(lookup, warn)
  }
}

async function verifyWithAny(
  token: string,
  matches: errors.JWKSMultipleMatchingKeys,
  checks: JWTVerifyOptions,
): Promise<JWTVerifyResult> {
  for await (const key of matches) {
    const result = await jwtVerify(token, key, checks).catch(() => undefined)
    if (result) return result
  }
  throw matches
}
