import { execFileSync, spawn } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { after } from 'node:test'
import { Kysely, MysqlDialect, PostgresDialect, SqliteDialect, sql } from 'kysely'
import Sqlite from 'libsql'
import mysql from 'mysql2'
import pg from 'pg'
import { findProgram } from './programs.js'
import { freePort } from './projects.js'

const DEBIAN_POSTGRES = '/usr/lib/postgresql'
const initdb =
  findProgram('initdb') ??
  (existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES) : [])
    .map((version) => join(DEBIAN_POSTGRES, version, 'bin/initdb'))
    .findLast(existsSync)
const mariadbd = findProgram('mariadbd') ?? ['/usr/sbin/mariadbd'].find(existsSync)
// Neither server runs as root.
const OWNER = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : {}

const cleanUps = []
after(async () => {
  for (const cleanUp of cleanUps.reverse()) await cleanUp()
})

function newFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'restful-db-'))
  if (OWNER.uid) chownSync(folder, OWNER.uid, OWNER.gid)
  cleanUps.push(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

/** Gives a function that stops it. */
async function launch(command, args, cwd, ready, signal) {
  const child = spawn(command, args, { ...OWNER, cwd })
  const exited = once(child, 'close')
  const stop = () => child.kill(signal) && exited
  cleanUps.push(stop)
  let output = ''
  await new Promise((resolve, reject) => {
    child.stderr.on('data', (chunk) => {
      output = (output + chunk).slice(-4000)
      if (ready.test(output)) resolve()
    })
    exited.then(() => reject(new Error(`${command} ended before it was ready:\n${output}`)), reject)
  })
  return stop
}

export async function startPostgres() {
  const [cwd, port] = [newFolder(), await freePort()]
  const setUp = ['-D', 'data', '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync']
  execFileSync(initdb, setUp, { ...OWNER, cwd })
  // A zone that is not UTC shows any shift.
  const args = ['-D', 'data', '-h', '127.0.0.1', '-p', `${port}`, '-k', '', '-F', '--timezone=Asia/Kolkata']
  const run = () => launch(join(dirname(initdb), 'postgres'), args, cwd, /ready to accept/, 'SIGQUIT')
  let stop = await run()
  return {
    url: `postgres://postgres@127.0.0.1:${port}`,
    stop: () => stop(),
    async restart() {
      stop = await run()
    },
  }
}

async function startMariadb() {
  const [cwd, port] = [newFolder(), await freePort()]
  // A server that starts deletes the temporary tables in its tmpdir, even those of another server.
  const common = ['--no-defaults', `--datadir=${cwd}/data`, `--tmpdir=${cwd}`, '--innodb-log-file-size=8M']
  const setUp = [...common, '--auth-root-authentication-method=normal', '--skip-test-db']
  execFileSync('mariadb-install-db', setUp, { ...OWNER, cwd, stdio: 'pipe' })
  const args = [`--port=${port}`, `--socket=${cwd}/socket`, '--bind-address=127.0.0.1']
  const settings = [
    '--character-set-server=utf8mb4',
    '--default-time-zone=+05:30',
    '--innodb-flush-log-at-trx-commit=0',
  ]
  await launch(mariadbd, [...common, ...args, ...settings], cwd, /ready for connections/, 'SIGKILL')
  return { url: `mysql://root@127.0.0.1:${port}` }
}

export function postgresPool(url, options = {}) {
  const pool = new pg.Pool({ connectionString: url, connectionTimeoutMillis: 5000, ...options })
  return pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}))
}

function sqliteDialect(file) {
  const database = new Sqlite(file)
  database.exec('pragma foreign_keys = on; pragma synchronous = off')
  return new SqliteDialect({ database })
}

function engineOf(name, program, dialectOf, startServer = undefined, ownDatabase = '') {
  let server
  const connect = (t, url, config = {}) => {
    const db = new Kysely({ dialect: dialectOf(url), ...config })
    t.after(() => db.destroy())
    return db
  }
  return {
    name,
    /** Options for a test. Under CI it runs regardless, and fails. */
    needed: { skip: !program && !process.env.CI && `${name} is not installed` },
    connect,
    /** An empty database. The server is started once for each test file. */
    async create(t, config = {}) {
      if (!startServer) {
        const url = join(newFolder(), 'data.sqlite')
        return { url, db: connect(t, url, config) }
      }
      server ??= startServer()
      const { url } = await server
      const database = `test_${randomBytes(6).toString('hex')}`
      const admin = new Kysely({ dialect: dialectOf(`${url}/${ownDatabase}`) })
      await sql`create database ${sql.id(database)}`.execute(admin).finally(() => admin.destroy())
      return { url: `${url}/${database}`, db: connect(t, `${url}/${database}`, config) }
    },
  }
}

export const SQLITE = engineOf('SQLite', true, sqliteDialect)
export const POSTGRES = engineOf(
  'PostgreSQL',
  initdb,
  (url) => new PostgresDialect({ pool: postgresPool(url) }),
  startPostgres,
  'postgres',
)
export const MARIADB = engineOf(
  'MariaDB',
  mariadbd,
  (url) => new MysqlDialect({ pool: mysql.createPool(url) }),
  startMariadb,
  'mysql',
)
export const ENGINES = [SQLITE, POSTGRES, MARIADB]
