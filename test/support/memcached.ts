import { once } from 'node:events'
import { connect } from 'node:net'
import { MemcacheNode } from 'memcache'
import { MemcachedStore } from 'restful-kit/memcached'
import { needs } from './programs.js'
import { freePort, start } from './projects.js'

export const WITH_MEMCACHED = needs('memcached')

/** A Memcached of the test's own. */
export async function startMemcached(t, settings = []) {
  const port = await freePort()
  // As root it runs only with -u, which it otherwise ignores.
  const args = [
    '-l',
    '127.0.0.1',
    '-p',
    String(port),
    '-U',
    '0',
    '-t',
    '1',
    '-u',
    'nobody',
    '-vv',
    ...settings,
  ]
  /** One command, on a connection of its own. */
  const call = async (command) => {
    const node = new MemcacheNode('127.0.0.1', port)
    await node.connect()
    return node.command(command).finally(() => node.disconnect())
  }
  const launch = async () => {
    const started = await start(t, 'memcached', args, { ready: /server listening/ })
    // Only -vv says when it is ready, and that would log every command too.
    await call('verbosity 0')
    return started
  }
  let server = await launch()
  return {
    address: `127.0.0.1:${port}`,
    port,
    call,
    stop: () => server.stop('SIGKILL'),
    freeze: () => server.child.kill('SIGSTOP'),
    thaw: () => server.child.kill('SIGCONT'),
    async restart() {
      server = await launch()
    },
    /** The names of its items. */
    async keys() {
      const socket = connect(port, '127.0.0.1')
      let text = ''
      socket.write('lru_crawler metadump hash\r\n')
      while (!/(?:END|BUSY.*)\r\n$/.test(text)) text += (await once(socket, 'data'))[0]
      socket.destroy()
      if (text.startsWith('BUSY')) return this.keys()
      return [...text.matchAll(/^key=(\S+)/gm)].map(([, key]) => decodeURIComponent(key))
    },
  }
}

export async function startMemcacheds(t, count, settings = []) {
  const servers = []
  while (servers.length < count) servers.push(await startMemcached(t, settings))
  return servers
}

export function openStore(t, servers, options = {}) {
  const store = new MemcachedStore(
    servers.map((it) => it.address),
    { timeout: 20, ...options },
  )
  t.after(() => store.close())
  return store
}
