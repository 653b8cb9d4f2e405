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
