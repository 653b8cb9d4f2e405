import { createHash, randomBytes } from 'node:crypto'
import type { AppIdentity, AuthenticationProcess, ResourceRequest, Store } from 'restful-kit'

const COOKIE = /(?:^|;\s*)editor=([\w-]+)/
const LOGIN_SECONDS = 8 * 3600

/** Knows an editor by a cookie. The store holds only its hash. */
export class EditorSession implements AuthenticationProcess {
  readonly name = 'editor-session'
  readonly ambient = true

  constructor(
    private readonly store: Store,
    private readonly isHttps: boolean,
  ) {}

  async authenticate({ headers }: ResourceRequest): Promise<AppIdentity | undefined> {
    const token = COOKIE.exec(headers.cookie ?? '')?.[1]
    const user = token && (await this.store.get(keyOf(token)))
    return user ? JSON.parse(user) : undefined
  }

  describe(): { type: string; in: string; name: string } {
    return { type: 'apiKey', in: 'cookie', name: 'editor' }
  }

  /** Gives the `Set-Cookie` header. */
  async begin(user: AppIdentity): Promise<string> {
    const token = randomBytes(24).toString('base64url')
    await this.store.set(keyOf(token), JSON.stringify(user), LOGIN_SECONDS)
    return this.cookie(token, LOGIN_SECONDS)
  }

  /** Gives the `Set-Cookie` header. */
  async end({ headers }: ResourceRequest): Promise<string> {
    await this.store.delete(keyOf(COOKIE.exec(headers.cookie ?? '')?.[1] ?? ''))
    return this.cookie('', 0)
  }

  private cookie(token: string, seconds: number): string {
    return `editor=${token}; Max-Age=${seconds}; Path=/admin; HttpOnly; SameSite=Lax${this.isHttps ? '; Secure' : ''}`
  }
}

function keyOf(token: string): string {
  return `example:v1:login:${createHash('sha256').update(token).digest('hex')}`
}
