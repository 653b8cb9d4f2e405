import type { InjectionKey } from '../di/token.js'
import type { ResourceRequest } from '../http/resource-request.js'
import type { MaybePromise } from '../runtime/maybe-promise.js'
import { isRecord } from '../values/records.js'
import type { RestfulTypes } from '../values/restful-types.js'

/** Who is calling. It may have further members, but only an object with an `id` authenticates. */
export interface Identity {
  readonly id: string | number
  readonly scopes?: readonly string[]
  readonly roles?: readonly string[]
}

/** An identity as a presenter gets it, with whatever else its process put on it. */
export interface CallerIdentity extends Identity {
  /** With OAuth2 or a JWT: the application that the token was issued to. */
  readonly clientId?: string
  /** With OAuth2: whether `id` is that application's, and not a user's. */
  readonly isClient?: boolean
  /** With a JWT. */
  readonly claims?: { readonly [name: string]: unknown }
  readonly [member: string]: unknown
}

type WithDeclared<Known, Fallback> = RestfulTypes extends { identity: infer Own }
  ? Own & Omit<Known, keyof Own>
  : Fallback

/** What a process has to give: the `identity` of `RestfulTypes`, or else any `Identity`. */
export type AppIdentity = WithDeclared<Identity, Identity>

/** What a presenter gets: the `identity` of `RestfulTypes`, or else a `CallerIdentity`. */
export type AppCaller = WithDeclared<
  Pick<CallerIdentity, keyof Identity | 'clientId' | 'isClient' | 'claims'>,
  CallerIdentity
>

/** An OpenAPI security scheme, such as `{ type: 'apiKey', in: 'header', name: 'X-Key' }`. */
export type SecurityScheme = { readonly type: string; readonly [member: string]: unknown }

/**
 * A way to find out who is calling. Implement it for credentials that the built-in processes do not read.
 *
 * @example
 * ```ts
 * import { type AuthenticationProcess, HttpError } from 'restful-kit'
 *
 * declare function findDevice(token: string): Promise<{ id: string } | undefined>
 *
 * const devices: AuthenticationProcess = {
 *   name: 'device',
 *   async authenticate({ headers }) {
 *     if (!headers['x-device-token']) return undefined
 *     const device = await findDevice(String(headers['x-device-token']))
 *     if (!device) throw new HttpError(401, 'Unknown device')
 *     return device
 *   },
 * }
 * ```
 */
export interface AuthenticationProcess {
  /** Shown in descriptions. It also keeps identities of different processes apart. */
  readonly name: string
  /** Gives an identity, or `undefined` if there are no credentials for it. Throw an `HttpError` of 401 to refuse. */
  authenticate(request: ResourceRequest): MaybePromise<AppIdentity | undefined>
  /** The `WWW-Authenticate` header of a 401. @default the `name` */
  readonly challenge?: string | ((request: ResourceRequest) => string)
  /** Returns its OpenAPI security scheme. */
  describe?(): SecurityScheme
  /**
   * Whether a browser sends the credentials by itself, so that writes from other sites must be refused.
   * Left out, that is assumed of any request with a cookie or Basic credentials.
   */
  readonly ambient?: boolean
}

/** A process, or a class or token to inject one by. A list means that any one of them will do. */
export type ProcessChoice = ProcessReference | readonly ProcessReference[]
export type ProcessReference = AuthenticationProcess | InjectionKey<AuthenticationProcess>

/**
 * Lets everyone in, without an identity. In a list, it makes the other processes optional.
 *
 * @example
 * ```ts
 * import { Auth, type AuthenticationProcess, GET, NullAuthentication, ResourcePresenter } from 'restful-kit'
 *
 * declare const login: AuthenticationProcess
 *
 * class GreetingPresenter extends ResourcePresenter {
 *   @Auth([login, new NullAuthentication()])
 *   @GET('greeting') read() { return { hello: this.identity?.id ?? 'guest' } }
 * }
 * ```
 */
export class NullAuthentication implements AuthenticationProcess {
  readonly name: string = 'none'

  authenticate(): undefined {
    return undefined
  }
}

export function isIdentity(value: unknown): value is CallerIdentity {
  const id = isRecord(value) ? value.id : undefined
  return typeof id === 'string' ? id !== '' : Number.isFinite(id)
}

/** Whatever the server's session plugin has put in `request.user`. */
export function requestUserOf(source: { httpRequest: object | undefined } | undefined): unknown {
  return (source?.httpRequest as { user?: unknown } | undefined)?.user
}

export function isProcess(value: unknown): value is AuthenticationProcess {
  return isRecord(value) && typeof value.authenticate === 'function' && typeof value.name === 'string'
}

export function isAnonymous(process: AuthenticationProcess): boolean {
  return (
    process instanceof NullAuthentication &&
    process.authenticate === NullAuthentication.prototype.authenticate
  )
}

type Authenticate = AuthenticationProcess['authenticate']

const shortcuts = new WeakMap<
  Authenticate,
  (process: never, request: ResourceRequest) => ReturnType<Authenticate>
>()

/** A built-in `authenticate` always gives a promise. `shortcut` does the same work, and gives one only if it has to wait. */
export function addShortcut<Process extends AuthenticationProcess>(
  authenticate: Authenticate,
  shortcut: (process: Process, request: ResourceRequest) => ReturnType<Authenticate>,
): void {
  shortcuts.set(authenticate, shortcut)
}

/** It goes by the method, so one that a subclass or a test has put in its place is called as usual. */
export function authenticateSoonest(process: AuthenticationProcess, request: ResourceRequest): unknown {
  const shortcut = shortcuts.get(process.authenticate)
  return shortcut ? shortcut(process as never, request) : process.authenticate(request)
}
