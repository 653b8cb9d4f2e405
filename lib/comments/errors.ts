import { StartupError } from '../index.js'

export function commentsError(reason: string): StartupError {
  return new StartupError('RK_COMMENTS_INVALID', `Doc comments cannot be read: ${reason}.`)
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
