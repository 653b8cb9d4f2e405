import { type ChildProcess, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'

const SERVER_CORE = '0'
const GENERATOR_CORE = '1'

/** Gives this process one core and the servers another, where `taskset` exists. */
export function pinToCores(): boolean {
  return spawnSync('taskset', ['-acp', GENERATOR_CORE, String(process.pid)]).status === 0
}

export class ServerProcess {
  private constructor(
    readonly port: number,
    private readonly child: ChildProcess,
  ) {}

  static async start(name: string, isPinned: boolean): Promise<ServerProcess> {
    const node = [process.execPath, fileURLToPath(new URL(`servers/${name}.js`, import.meta.url))]
    const [command = '', ...args] = isPinned ? ['taskset', '-c', SERVER_CORE, ...node] : node
    const env = { ...process.env, NODE_ENV: 'production' }
    const child = spawn(command, args, { env, stdio: ['ignore', 'inherit', 'inherit', 'ipc'] })
    child.on('exit', (code) => {
      if (code) throw new Error(`The ${name} server ended with code ${code}`)
    })
    const [port] = await once(child, 'message')
    return new ServerProcess(port, child)
  }

  async cpuSeconds(): Promise<number> {
    this.child.send('cpu')
    return (await once(this.child, 'message'))[0]
  }

  async stop(): Promise<void> {
    this.child.kill()
    await once(this.child, 'exit')
  }
}
