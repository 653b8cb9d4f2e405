import type { ResourceResult } from '../http/resource-client.js'

/** A GET as a value. It stands in for a promise, and starts only when somebody wants its result. */
export class LazyRequest implements Promise<ResourceResult> {
  readonly [Symbol.toStringTag] = 'LazyRequest'
  readonly uri: string
  readonly #hasNoOptions: boolean
  readonly #start: () => Promise<ResourceResult>
  #result: Promise<ResourceResult> | undefined

  constructor(uri: string, hasNoOptions: boolean, start: () => Promise<ResourceResult>) {
    this.uri = uri
    this.#hasNoOptions = hasNoOptions
    this.#start = start
  }

  /** Whether its URI says all there is to it, as an embed's must. */
  get isPlain(): boolean {
    return this.#hasNoOptions && !this.#result
  }

  // biome-ignore lint/suspicious/noThenProperty: being awaited is what starts it
  get then(): Promise<ResourceResult>['then'] {
    return (...handlers) => this.#started.then(...handlers)
  }

  get catch(): Promise<ResourceResult>['catch'] {
    return (handler) => this.#started.catch(handler)
  }

  get finally(): Promise<ResourceResult>['finally'] {
    return (handler) => this.#started.finally(handler)
  }

  toJSON(): never {
    throw new TypeError(
      `The request for ${this.uri} was not run. Await it, or make it with this.client and put it in plain objects or lists`,
    )
  }

  get #started(): Promise<ResourceResult> {
    this.#result ??= this.#start()
    return this.#result
  }
}
