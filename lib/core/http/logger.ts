type LogMethod = {
  (details: object, message?: string): void
  (message: string): void
}

/** The part of Fastify's logger that presenters use. */
export interface Logger {
  debug: LogMethod
  info: LogMethod
  warn: LogMethod
  error: LogMethod
}

/** For where no server's log is read: in tests, and on the command line. */
export const STDERR_LOG: Logger = {
  debug() {},
  info() {},
  warn: (...details: unknown[]) => console.error(...details),
  error: (details: object | string) => console.error((details as { err?: unknown }).err ?? details),
}
