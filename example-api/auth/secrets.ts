import { randomBytes, randomUUID } from 'node:crypto'
import { existsSync } from 'node:fs'
import { link, mkdir, readFile, rm, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import type { Config } from '../config.js'

const NAMES = ['EDITOR_PASSWORD', 'SERVICE_SECRET', 'PARTNER_SECRET', 'LEGACY_KEY', 'VIEWS_SECRET'] as const

export type Secrets = Record<(typeof NAMES)[number], string>

export function secretsFileOf({ DATABASE_FILE }: Config): string {
  return join(dirname(DATABASE_FILE), 'secrets.json')
}

/** Those of the settings, and for the rest, random ones that stay the same from one start to the next. */
export async function loadSecrets(config: Config): Promise<Secrets> {
  const file = secretsFileOf(config)
  const isComplete = NAMES.every((name) => config[name])
  if (!isComplete && !existsSync(file)) await generate(file)
  const generated: Partial<Secrets> = isComplete ? {} : JSON.parse(await readFile(file, 'utf8'))

  const entries = NAMES.map((name) => {
    const secret = config[name] ?? generated[name]
    if (!secret) throw new Error(`${name} is neither set nor in ${file}. Set it, or delete that file`)
    return [name, secret]
  })
  return Object.fromEntries(entries)
}

async function generate(file: string): Promise<void> {
  const secrets = Object.fromEntries(NAMES.map((name) => [name, randomBytes(24).toString('hex')]))
  const draft = `${file}.${randomUUID()}`
  await mkdir(dirname(file), { recursive: true })
  await writeFile(draft, `${JSON.stringify(secrets, null, 2)}\n`, { mode: 0o600 })
  try {
    // Unlike a rename, a link never replaces: of two servers that start together, both use the first one's file.
    await link(draft, file)
  } catch (error) {
    if (!existsSync(file)) throw error
  } finally {
    await rm(draft)
  }
}
