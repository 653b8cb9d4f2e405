import type { Readable } from 'node:stream'
import type { MaybePromise } from '../data/maybe-promise.js'
import { HttpError } from '../errors/http-error.js'

const MOST_LOOSE_CHUNKS = 1024

/** Gathers chunks in memory that grows with their bytes, even if a client sends one byte at a time. */
export class ByteCollector {
  size = 0
  #chunks: Buffer[] = []
  #mergedCount = 0

  add(chunk: Buffer): void {
    this.size += chunk.length
    if (this.#chunks.push(chunk) - this.#mergedCount < MOST_LOOSE_CHUNKS) return
    const loose = this.#chunks.splice(this.#mergedCount)
    this.#mergedCount = this.#chunks.push(Buffer.concat(loose))
  }

  join(): Buffer {
    return this.#chunks.length === 1 ? (this.#chunks[0] as Buffer) : Buffer.concat(this.#chunks, this.size)
  }
}

/**
 * Hands each chunk to `take`, and resolves to what `finish` gives. If `take` throws it stops listening, but unlike
 * `for await` it leaves the connection whole, so that the refusal can still be sent.
 */
export function consume<Result>(
  stream: Readable,
  take: (chunk: Buffer) => void,
  finish: (size: number) => MaybePromise<Result>,
): Promise<Result> {
  return new Promise((resolve, reject) => {
    let size = 0
    const onData = (data: Buffer | string): void => {
      const chunk = typeof data === 'string' ? Buffer.from(data) : data
      size += chunk.length
      try {
        take(chunk)
      } catch (error) {
        stream.off('data', onData).off('end', onEnd)
        reject(error)
      }
    }
    const onEnd = (): void => {
      try {
        resolve(finish(size))
      } catch (error) {
        reject(error)
      }
    }
    const onBroken = (cause?: unknown): void => {
      if (!stream.readableEnded)
        reject(new HttpError(400, 'The body could not be read to its end', { cause }))
    }
    if (stream.readableEnded) reject(new Error('The body was already read by a hook of the host'))
    else if (stream.destroyed) onBroken()
    stream.on('data', onData)
    stream.on('end', onEnd)
    stream.on('error', onBroken)
    stream.on('close', onBroken)
    // A hook of the host may have paused it, which a listener alone does not undo.
    if (stream.isPaused()) stream.resume()
  })
}
