import { Readable } from 'node:stream'
import { Media } from './media.js'

/** Whether an action's data comes item by item. */
export function isItemStream(data: unknown): data is AsyncIterable<unknown> {
  return typeof data === 'object' && data !== null && Symbol.asyncIterator in data
}

/** A Node stream of bytes is media, and any other async iterable is a list. */
export function fromStream(stream: AsyncIterable<unknown>): Media | AsyncIterable<unknown> {
  if (!(stream instanceof Readable)) return stream
  // Whoever reads it still gets the error. One that is never read must not end the process.
  return stream.readableObjectMode ? stream.on('error', () => {}) : new Media(stream)
}

/** Unlike a generator, this passes `return()` on at once, even while an item is awaited or before the first. */
export function mapItems(
  items: AsyncIterable<unknown>,
  convert: (item: unknown) => unknown,
): AsyncIterableIterator<unknown> {
  const iterator = iterate(items)
  return {
    [Symbol.asyncIterator]() {
      return this
    },
    async next() {
      const step = await iterator.next()
      try {
        return step.done ? step : { value: withEventOf(step.value, await convert(step.value)) }
      } catch (error) {
        await iterator.return?.()
        throw error
      }
    },
    return: async () => (await iterator.return?.()) ?? { done: true, value: undefined },
  }
}

/** A Node stream's own iterator would not destroy it until the item that it waits for has come. */
export function iterate(items: AsyncIterable<unknown>): AsyncIterator<unknown> {
  const iterator = items[Symbol.asyncIterator]()
  if (!(items instanceof Readable)) return iterator
  return {
    next: () => iterator.next(),
    async return() {
      items.destroy()
      return { done: true, value: undefined }
    },
  }
}

/** Closes a stream that will not be sent. */
export function discard(data: unknown): void {
  if (data instanceof Media && data.content instanceof Readable) data.content.destroy()
  else if (isItemStream(data)) Promise.resolve(iterate(data).return?.()).catch(() => {})
}

export interface EventFields {
  /** The event's name, as a browser's `addEventListener` takes it. */
  event?: string
  /** Comes back as `Last-Event-ID` when the browser reconnects. */
  id?: string | number
}

const eventFields = new WeakMap<object, EventFields>()

/**
 * Gives a streamed item a name or an id as a server-sent event. Other formats send only the item.
 *
 * @example
 * ```ts
 * import { GET, Mime, ResourcePresenter, serverEvent } from 'restful-kit'
 *
 * declare const orders: AsyncIterable<{ id: number }>
 *
 * class OrdersPresenter extends ResourcePresenter {
 *   @GET('orders/live', { produces: Mime.EVENTS })
 *   async *live() {
 *     for await (const order of orders) yield serverEvent(order, { event: 'order', id: order.id })
 *   }
 * }
 * ```
 */
export function serverEvent<Item extends object>(item: Item, fields: EventFields): Item {
  eventFields.set(item, fields)
  return item
}

export function eventFieldsOf(item: unknown): EventFields | undefined {
  return eventFields.get(item as object)
}

function withEventOf(original: unknown, item: unknown): unknown {
  const fields = eventFieldsOf(original)
  return fields && typeof item === 'object' && item !== null ? serverEvent(item, fields) : item
}
