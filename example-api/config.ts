import { existsSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { z } from 'zod'

const Environment = z.object({
  HOST: z.string().default('localhost'),
  PORT: z.coerce.number().int().min(0).max(65535).default(3000),
  DATABASE_FILE: z.string().default(fileURLToPath(new URL('data/publishing.db', import.meta.url))),
  DATABASE_URL: z.url({ protocol: /^postgres(ql)?$/ }).optional(),
  BASE_URL: z.url({ protocol: /^https?$/ }).optional(),
  REDIS_URL: z.url({ protocol: /^rediss?$/ }).optional(),
  EDITOR_PASSWORD: z.string().optional(),
  SERVICE_SECRET: z.string().optional(),
  PARTNER_SECRET: z.string().optional(),
  LEGACY_KEY: z.string().optional(),
  VIEWS_SECRET: z.string().min(32).optional(),
  REDIRECT_URI: z.url().default('http://127.0.0.1:8976/callback'),
  LOG_LEVEL: z.enum(['fatal', 'error', 'warn', 'info', 'debug', 'trace', 'silent']).default('info'),
})

export type Config = z.infer<typeof Environment>

/** From the environment, and from `.env` if there is one. */
export function loadConfig(): Config {
  if (existsSync('.env')) process.loadEnvFile('.env')
  return readConfig(process.env)
}

export function originOf({ BASE_URL, PORT }: Config): string {
  return BASE_URL?.replace(/\/$/, '') ?? `http://localhost:${PORT}`
}

/** An empty variable counts as unset. */
export function readConfig(environment: Record<string, string | undefined>): Config {
  const result = Environment.safeParse(
    Object.fromEntries(Object.entries(environment).filter(([, value]) => value)),
  )
  if (!result.success)
    throw new Error(`Check these settings against .env.example:\n${z.prettifyError(result.error)}`)
  return result.data
}
