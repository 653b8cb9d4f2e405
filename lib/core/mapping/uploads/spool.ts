import { createHash } from 'node:crypto'
import { createWriteStream, rmSync } from 'node:fs'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { UploadedFile } from '../../values/uploaded-file.js'
import type { FileFacts } from './multipart.js'

const openFolders = new Set<string>()

function removeAtExit(): void {
  for (const folder of openFolders) rmSync(folder, { recursive: true, force: true })
}

/** The temporary files of one request, in a folder that only this user can read. */
export class Spool {
  readonly #parent: string
  readonly #closing = new AbortController()
  readonly #writes: Promise<unknown>[] = []
  #folder: Promise<string> | undefined

  constructor(parent: string = tmpdir()) {
    this.#parent = parent
  }

  keep(content: Readable, facts: FileFacts): Promise<UploadedFile> {
    const written = this.#write(content, facts, this.#writes.length)
    this.#writes.push(written)
    return written
  }

  async close(): Promise<void> {
    this.#closing.abort()
    await Promise.allSettled(this.#writes)
    const folder = await this.#folder?.catch(() => undefined)
    if (!folder) return
    await rm(folder, { recursive: true, force: true })
    openFolders.delete(folder)
    if (openFolders.size === 0) process.off('exit', removeAtExit)
  }

  async #write(content: Readable, facts: FileFacts, index: number): Promise<UploadedFile> {
    const { signal } = this.#closing
    signal.throwIfAborted()
    this.#folder ??= this.#open()
    // Not the client's name for it.
    const path = join(await this.#folder, String(index))
    const hash = createHash('sha256')
    let size = 0
    async function* measure(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
      for await (const chunk of chunks) {
        hash.update(chunk)
        size += chunk.length
        yield chunk
      }
    }
    await pipeline(content, measure, createWriteStream(path, { mode: 0o600 }), { signal })
    return UploadedFile.onDisk(path, { ...facts, size, hash: hash.digest('base64url') })
  }

  async #open(): Promise<string> {
    const folder = await mkdtemp(join(this.#parent, 'restful-upload-'))
    if (openFolders.size === 0) process.on('exit', removeAtExit)
    openFolders.add(folder)
    return folder
  }
}
