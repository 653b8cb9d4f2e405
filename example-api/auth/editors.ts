import { createHash, timingSafeEqual } from 'node:crypto'
import type { AppIdentity, Store } from 'restful-kit'

const MOST_ATTEMPTS = 10
const ATTEMPT_SECONDS = 300

export type Login = { user: AppIdentity } | { problem: string; status: number }

/** The one user of the example. A real application would look users up, and keep their passwords hashed. */
export class Editors {
  constructor(
    private readonly store: Store,
    private readonly password: string,
  ) {}

  async logIn(username: unknown, password: unknown, ip: string): Promise<Login> {
    const attempts = `example:v1:login-attempts:${ip}`
    if ((await this.store.increment(attempts, ATTEMPT_SECONDS)) > MOST_ATTEMPTS) {
      return { problem: 'Too many attempts. Try again in five minutes.', status: 429 }
    }
    const isRight =
      typeof password === 'string' && timingSafeEqual(digestOf(password), digestOf(this.password))
    if (!isRight || username !== 'editor')
      return { problem: 'The user name or the password is wrong.', status: 403 }
    await this.store.delete(attempts)
    return { user: { id: 'editor', roles: ['editor'] } }
  }
}

function digestOf(text: string): Buffer {
  return createHash('sha256').update(text).digest()
}
