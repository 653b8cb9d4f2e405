// Follows a page as its reader would. Its code blocks are the steps:
// - one that starts with a comment naming a file is saved as that file, and a diff is applied;
// - sh is run, and so is each `$` line of console, whose output must be the one that is shown.
import assert from 'node:assert/strict'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { freePort, run, scratchFolder, start } from '../support/projects.js'
import { blocksOf } from '../support/sources.js'
import { assertResponse, assertText, parseMessage } from './shown.js'

const FILE_NAME = /^(?:\/\/|--) ([\w/.-]+\.\w+)\n/
const STARTS_A_SERVER = /^((?:\w+=\S+ )*)npx tsx (?:watch )?(\S*server\.tsx?)\b/
const PORT = /\b300[01]\b/g

/** A command goes on after a backslash. */
const commandsOf = (script) => script.split(/(?<!\\)\n/).filter((line) => line.trim())

/**
 * `adapt` may change the text of each block. `install` stands in for `npm install`, which is otherwise run.
 * Gives the shell, for a test to go on where the page ends.
 */
export async function follow(t, page, { cwd, env = {}, adapt = (text) => text, install = undefined }) {
  const ports = { 3000: await freePort(), 3001: await freePort() }
  const stateFile = join(scratchFolder(t), 'state')
  const servers = new Map()
  let [hasChanged, compared] = [false, 0]

  /** Variables and the working folder last from one command to the next. */
  async function shell(command, mayFail = false) {
    const script = `set -ao pipefail\n${command}\nstatus=$?\nenv -0 > "${stateFile}"\nexit $status`
    const { status, stdout, output } = await run('bash', ['-c', script], { cwd, env })
    assert.ok(status === 0 || mayFail, `${command}\n${output}`)
    const entries = readFileSync(stateFile, 'utf8').split('\0').filter(Boolean)
    env = Object.fromEntries(entries.map((entry) => /^(.*?)=(.*)/s.exec(entry).slice(1)))
    cwd = env.PWD
    return stdout
  }

  async function serve(command) {
    await servers.get(command)?.stop('SIGKILL')
    const [, variables, file] = STARTS_A_SERVER.exec(command)
    const args = [...variables.split(' ').filter(Boolean), process.execPath, '--import', 'tsx', file]
    servers.set(command, await start(t, 'env', args, { cwd, env, ready: /listening/i }))
  }

  async function execute(command, mayFail = false) {
    if (install && command.startsWith('npm install')) return install(command)
    if (STARTS_A_SERVER.test(command)) {
      hasChanged = false
      return serve(command)
    }
    // As `tsx watch` would.
    if (hasChanged) for (const started of servers.keys()) await serve(started)
    hasChanged = false
    return shell(command, mayFail)
  }

  function save(file, text) {
    mkdirSync(dirname(join(cwd, file)), { recursive: true })
    writeFileSync(join(cwd, file), text)
    hasChanged = true
  }

  function applyDiff(diff) {
    const [, file, hunks] = /^--- (.*)\n([\s\S]*)/.exec(diff)
    for (const hunk of hunks.split('@@\n')) {
      const without = (sign) => hunk.replace(new RegExp(`^[${sign}].*\n`, 'gm'), '').replace(/^./gm, '')
      const text = readFileSync(join(cwd, file), 'utf8')
      assert.ok(text.includes(without('+')), `${file} lacks:\n${without('+')}`)
      save(
        file,
        text.replace(without('+'), () => without('-')),
      )
    }
  }

  async function compare(session) {
    for (const part of session.split(/^\$ /m).slice(1)) {
      const [command] = commandsOf(part)
      const shown = part.slice(command.length).trim()
      // The restful command exits with 1 when it prints an error's status.
      const printed = await execute(command, /^4\d\d /.test(shown))
      if (!shown) continue
      if (shown.startsWith('HTTP/')) assertResponse(parseMessage(printed), shown, command)
      else assertText(printed, shown, command)
      compared++
    }
  }

  for (const block of blocksOf(page)) {
    const code = adapt(block.code.replace(PORT, (port) => ports[port]))
    if (FILE_NAME.test(code)) save(FILE_NAME.exec(code)[1], code)
    else if (block.language === 'diff') applyDiff(code)
    else if (block.language === 'console') await compare(code)
    else if (block.language === 'sh') for (const command of commandsOf(code)) await execute(command)
  }
  assert.ok(compared > 0, `${page} shows no output`)
  return { shell, port: ports[3000], output: () => [...servers.values()].map((it) => it.output()).join('') }
}
