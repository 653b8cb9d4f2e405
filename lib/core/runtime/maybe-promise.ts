export type MaybePromise<Value> = Value | PromiseLike<Value>

export function isThenable<Value>(value: MaybePromise<Value>): value is PromiseLike<Value> {
  return typeof (value as PromiseLike<Value> | undefined)?.then === 'function'
}

/**
 * Calls `next` with a value: at once, or when it resolves if it is a promise. Unlike `await`, it adds no promise
 * to synchronous work.
 *
 * @example
 * ```ts
 * import { type ActionExtension, andThen } from 'restful-kit/extension'
 *
 * const versioned: ActionExtension = {
 *   wrap: (_call, next) =>
 *     andThen(next(), (outcome) => ({ ...outcome, headers: { ...outcome.headers, 'x-version': '2' } })),
 * }
 * ```
 */
export function andThen<Value, Next>(
  value: MaybePromise<Value>,
  next: (value: Value) => MaybePromise<Next>,
): MaybePromise<Next> {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value)
}

/** Like `try { await work() } catch`, but synchronous work pays for no promise. */
export function attempt<Value>(
  work: () => MaybePromise<Value>,
  recover: (error: unknown) => MaybePromise<Value>,
): MaybePromise<Value> {
  try {
    const result = work()
    return isThenable(result) ? Promise.resolve(result).catch(recover) : result
  } catch (error) {
    return recover(error)
  }
}

/** Runs `work` on one item after another, and waits only where it has to. */
export function forEachInOrder<Item>(
  items: readonly Item[],
  work: (item: Item) => unknown,
  start = 0,
): MaybePromise<void> {
  for (let index = start; index < items.length; index++) {
    const result = work(items[index] as Item)
    if (isThenable(result)) return Promise.resolve(result).then(() => forEachInOrder(items, work, index + 1))
  }
}
