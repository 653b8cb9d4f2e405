import type { Readable } from 'node:stream'
import { HttpError } from '../errors/http-error.js'
import type { MaybePromise } from '../runtime/maybe-promise.js'

const MOST_LOOSE_CHUNKS = 1024

/** Gathers chunks in memory that grows with their bytes, even if a client sends one byte at a time. */
export class ByteCollector {
  size = 0
  #chunks: Buffer[] = []
  #mergedCount = 0

  add(chunk: Buffer): void {
    this.size += chunk.length
    // A push would make room for sixteen more, and most bodies have one.
    if (this.#chunks.length === 0) this.#chunks = [chunk]
    else this.#append(chunk)
  }

  #append(chunk: Buffer): void {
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
    const onBroken = (cause?: unknown): void => void (stream.readableEnded || reject(brokenBody(cause)))
    if (stream.readableEnded) reject(alreadyRead())
    else listen(stream, onData, onEnd, onBroken)
  })
}

/** All of a stream's bytes, or a fault, or neither if there are more than `most`. Like `consume`, it leaves the connection whole. */
export function collect(
  stream: Readable,
  most: number,
  done: (bytes: Buffer | undefined, fault?: unknown) => void,
): void {
  const collector = new ByteCollector()
  let isOver = false
  const onData = (data: Buffer | string): void => {
    collector.add(typeof data === 'string' ? Buffer.from(data) : data)
    if (collector.size > most) onOver()
  }
  const onOver = (cause?: unknown): void => {
    if (isOver) return
    isOver = true
    if (collector.size > most) {
      stream.off('data', onData)
      done(undefined)
    } else if (stream.readableEnded) done(collector.join())
    else done(undefined, brokenBody(cause))
  }
  if (stream.readableEnded) done(undefined, alreadyRead())
  else listen(stream, onData, onOver, onOver)
}

function listen(
  stream: Readable,
  onData: (data: Buffer | string) => void,
  onEnd: () => void,
  onBroken: (cause?: unknown) => void,
): void {
  if (stream.destroyed) onBroken()
  stream.on('data', onData).on('end', onEnd).on('error', onBroken).on('close', onBroken)
  // A Fastify hook may have paused it, which a listener alone does not undo.
  if (stream.isPaused()) stream.resume()
}

function brokenBody(cause: unknown): HttpError {
  return new HttpError(400, 'The body could not be read to its end', { cause })
}

function alreadyRead(): Error {
  return new Error('The body was already read by a Fastify hook of your server')
}
