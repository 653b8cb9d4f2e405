import type { Logger } from '../http/logger.js'
import type { Binding } from './bindings.js'

/** The services of the application or of one request, and what it takes to close them. */
export class Lifetime {
  readonly instances = new Map<Binding, unknown>()
  readonly #disposers: (() => unknown)[] = []

  get needsDisposal(): boolean {
    return this.#disposers.length > 0
  }

  adopt({ dispose }: Binding, value: unknown): void {
    const disposable = value as Partial<AsyncDisposable & Disposable> | undefined
    const own = disposable?.[Symbol.asyncDispose] ?? disposable?.[Symbol.dispose]
    if (dispose) this.#disposers.push(() => dispose(value as never))
    else if (own) this.#disposers.push(() => own.call(value))
  }

  /** Newest first, so that nothing outlives what it needs. One failure does not stop the rest. */
  async dispose(log: Logger): Promise<void> {
    for (const dispose of this.#disposers.splice(0).reverse()) {
      try {
        await dispose()
      } catch (err) {
        log.error({ err }, 'A service could not be disposed')
      }
    }
  }
}
