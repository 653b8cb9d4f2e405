import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))
export const TSC = join(ROOT, 'node_modules/typescript/bin/tsc')

// A child that inherited this would report to our test runner instead of printing.
const { NODE_TEST_CONTEXT: _, ...INHERITED } = process.env
// The example must not write to a database that the developer has set, here or in .env.
const ENVIRONMENT = { ...INHERITED, DATABASE_URL: '' }

/** A folder that is removed after the test. Inside the project, its files can import the project's packages. */
export function scratchFolder(t, files = {}, { insideProject = false } = {}) {
  const parent = insideProject ? join(ROOT, '.scratch') : tmpdir()
  mkdirSync(parent, { recursive: true })
  const folder = mkdtempSync(join(parent, 'restful-kit-'))
  t.after(() => removeFolder(folder))
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), text)
  }
  return folder
}

export function run(command, args, { env, ...options } = {}) {
  return new Promise((resolve) => {
    execFile(
      command,
      args,
      { cwd: ROOT, env: { ...ENVIRONMENT, ...env }, ...options },
      (error, stdout, stderr) =>
        resolve({ status: error ? (error.code ?? 1) : 0, stdout, output: stdout + stderr }),
    )
  })
}

/** Each started program, with its folder and arguments. */
const running = new Map()

// A program may still write to it, and a hook that throws keeps the later ones from stopping that program.
async function removeFolder(folder) {
  for (const [child, command] of running)
    if (command.includes(folder) && child.kill('SIGKILL')) await once(child, 'exit')
  await rm(folder, { recursive: true, force: true, maxRetries: 5 })
}

/** Starts a program, and resolves once its output matches `ready`. */
export async function start(t, command, args, { ready, env, cwd = ROOT }) {
  const child = spawn(command, args, { cwd, env: { ...ENVIRONMENT, ...env } })
  const exited = once(child, 'close')
  running.set(child, [cwd, ...args].join(' '))
  child.on('exit', () => running.delete(child)).on('error', () => running.delete(child))
  let output = ''
  t.after(() => child.kill('SIGKILL'))
  await new Promise((resolve, reject) => {
    const listen = (chunk) => {
      output += chunk
      if (ready.test(output)) resolve()
    }
    child.stdout.on('data', listen)
    child.stderr.on('data', listen)
    exited.then(() => reject(new Error(`${command} ended before it was ready:\n${output}`)), reject)
  })
  return {
    child,
    output: () => output,
    exited: async () => (await exited)[0],
    async stop(signal = 'SIGTERM') {
      child.kill(signal)
      return (await exited)[0]
    },
  }
}

// Below the ports that the system hands out, so that no other test file takes that of a server which is stopped.
const PORTS = { first: 12_000, blocks: 40, perBlock: 500 }
let ownBlock
let portsGiven = 0

const listenOn = (port) => {
  const server = createServer().listen(port, '127.0.0.1').unref()
  return once(server, 'listening').then(
    () => server,
    () => undefined,
  )
}

/** A process owns a block for as long as it listens on its first port. */
async function claimBlock() {
  for (let index = 0; index < PORTS.blocks; index++) {
    const first = PORTS.first + ((process.pid + index) % PORTS.blocks) * PORTS.perBlock
    if (await listenOn(first)) return first
  }
  throw new Error('Every block of ports is taken')
}

export async function freePort() {
  ownBlock ??= claimBlock()
  for (;;) {
    const port = (await ownBlock) + 1 + (portsGiven++ % (PORTS.perBlock - 1))
    const server = await listenOn(port)
    if (!server) continue
    await new Promise((resolve) => server.ref().close(resolve))
    return port
  }
}

export function tsconfig(compilerOptions = {}) {
  const strict = { target: 'es2022', module: 'nodenext', strict: true, skipLibCheck: true, types: ['node'] }
  return JSON.stringify({ compilerOptions: { ...strict, ...compilerOptions } })
}
