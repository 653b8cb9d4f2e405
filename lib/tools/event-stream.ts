/**
 * The events of `produce`, which starts at the first `next()`. Its `emit` waits until the reader asks for more,
 * and its signal aborts as soon as the reader leaves, where a generator would go on until its next `yield`.
 */
export function eventStream<Event>(
  produce: (emit: (event: Event) => Promise<void>, left: AbortSignal) => Promise<void>,
): AsyncIterableIterator<Event> {
  const leaving = new AbortController()
  const readers: ((step: IteratorResult<Event>) => void)[] = []
  const writers: { event: Event; isTaken: boolean; resume(): void }[] = []
  let producing: Promise<void> | undefined
  let isOver = false

  const pass = (): void => {
    while (readers.length > 0 && writers[0]) {
      const [writer] = writers
      if (writer.isTaken) writers.shift()?.resume()
      else readers.shift()?.({ value: writer.event })
      writer.isTaken = true
    }
    if (isOver) for (const reader of readers.splice(0)) reader({ done: true, value: undefined })
  }
  const end = (): void => {
    isOver = true
    pass()
  }
  const emit = (event: Event): Promise<void> =>
    new Promise((resume) => {
      if (isOver) return resume()
      writers.push({ event, isTaken: false, resume })
      pass()
    })

  return {
    [Symbol.asyncIterator]() {
      return this
    },
    next() {
      if (!isOver) producing ??= produce(emit, leaving.signal).finally(end)
      return new Promise((resolve) => {
        readers.push(resolve)
        pass()
      })
    },
    async return() {
      leaving.abort()
      for (const writer of writers.splice(0)) writer.resume()
      end()
      await producing
      return { done: true, value: undefined }
    },
  }
}
