import { join } from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import { Cluster, Redis } from 'ioredis'
import { RedisStore } from 'restful-kit/redis'
import { freePort, scratchFolder, start } from './projects.js'
import { startRedis } from './redis.js'

const HOST = '127.0.0.1'
const SLOTS = [
  [0, 5460],
  [5461, 10922],
  [10923, 16383],
]
// So that a busy machine never causes a failover that the test has not asked for.
const NEVER = '600000'

/** Options for a store that waits out a failover. */
export const PATIENT = { timeout: 120 }

/** Resolves once `condition` gives something true. A failure counts as "not yet". */
export async function until(condition) {
  let cause
  for (let attempt = 0; attempt < 2400; attempt++) {
    try {
      const result = await condition()
      if (result) return result
    } catch (error) {
      cause = error
    }
    await delay(50)
  }
  throw new Error(`It never came true: ${condition}`, { cause })
}

const startNode = (t, settings = []) =>
  startRedis(t, undefined, ['--dir', scratchFolder(t), '--repl-diskless-sync-delay', '0', ...settings])

const replication = async (node, field) =>
  new RegExp(`${field}:(\\w+)`).exec(await node.call('INFO', 'replication'))?.[1]

/** Resolves once the replica has all that the primary has written so far. */
export async function replicated(primary, replica) {
  await until(async () => (await replication(replica, 'master_link_status')) === 'up')
  const offset = Number(await replication(primary, 'master_repl_offset'))
  await until(async () => Number(await replication(replica, 'slave_repl_offset')) >= offset)
}

/** Three primaries. With `withReplica`, the first has a replica. */
export async function startCluster(t, { withReplica = false } = {}) {
  const all = []
  while (all.length < (withReplica ? 4 : 3)) {
    const busPort = await freePort()
    const node = await startNode(t, [
      ...['--cluster-enabled', 'yes', '--cluster-announce-ip', HOST],
      ...['--cluster-port', String(busPort), '--cluster-node-timeout', NEVER],
    ])
    await node.call('CLUSTER', 'SET-CONFIG-EPOCH', all.length + 1)
    if (SLOTS[all.length]) await node.call('CLUSTER', 'ADDSLOTSRANGE', ...SLOTS[all.length])
    for (const other of all) await other.call('CLUSTER', 'MEET', HOST, node.port, busPort)
    all.push({ ...node, id: await node.call('CLUSTER', 'MYID') })
  }
  const [nodes, replica] = [all.slice(0, 3), all[3]]
  const allSay = async (command, pattern) => {
    for (const node of all) await until(async () => pattern.test(await node.call('CLUSTER', command)))
  }
  await allSay('INFO', /cluster_state:ok/)
  if (replica) {
    await replica.call('CLUSTER', 'REPLICATE', nodes[0].id)
    await allSay('NODES', /slave/)
    await replicated(nodes[0], replica)
  }
  const slotOf = (key) => nodes[1].call('CLUSTER', 'KEYSLOT', key)
  return {
    nodes,
    replica,
    slotOf,
    /** The node that had the key's slot at the start. */
    async ownerOf(key) {
      const slot = await slotOf(key)
      return nodes[SLOTS.findIndex(([, last]) => slot <= last)]
    },
    connect(options = {}) {
      const client = new Cluster(
        nodes.map(({ port }) => ({ host: HOST, port })),
        options,
      )
      t.after(() => client.disconnect())
      return client
    },
  }
}

/** A primary, its replica and a Sentinel. */
export async function startSentinel(t) {
  const [primary, replica] = [await startNode(t), await startNode(t)]
  await replica.call('REPLICAOF', HOST, primary.port)
  await replicated(primary, replica)
  const port = await freePort()
  const folder = scratchFolder(t, {
    'sentinel.conf': [
      `bind ${HOST}`,
      `port ${port}`,
      `sentinel monitor main ${HOST} ${primary.port} 1`,
      `sentinel down-after-milliseconds main ${NEVER}`,
      'sentinel failover-timeout main 10000',
    ].join('\n'),
  })
  await start(t, 'redis-server', [join(folder, 'sentinel.conf'), '--sentinel'], {
    ready: /\+slave/,
    cwd: folder,
  })
  const ask = (...command) => {
    const client = new Redis(port, HOST, { enableReadyCheck: false })
    return client.call('SENTINEL', ...command).finally(() => client.disconnect())
  }
  const promoted = () =>
    until(async () => Number((await ask('GET-MASTER-ADDR-BY-NAME', 'main'))[1]) === replica.port)
  return {
    primary,
    replica,
    connect(options = {}) {
      const client = new Redis({
        sentinels: [{ host: HOST, port }],
        name: 'main',
        retryStrategy: () => 50,
        maxRetriesPerRequest: null,
        ...options,
      })
      t.after(() => client.disconnect())
      return client
    },
    /** The primary is stopped or frozen, and the Sentinel notices. No write that was answered is lost. */
    async failOver(how = 'stop') {
      await primary.call('CLIENT', 'PAUSE', NEVER, 'WRITE')
      await replicated(primary, replica)
      await primary[how]()
      await ask('SET', 'main', 'down-after-milliseconds', 1000)
      await promoted()
    },
    /** The replica is promoted as it is, however far behind. */
    async forceFailover() {
      await until(() => ask('FAILOVER', 'main'))
      await promoted()
    },
  }
}

export const DISTRIBUTED_STORES = {
  'RedisStore on a cluster of three': async (t) => new RedisStore((await startCluster(t)).connect(), PATIENT),
  async 'RedisStore after a Sentinel failover'(t) {
    const sentinel = await startSentinel(t)
    const store = new RedisStore(sentinel.connect(), PATIENT)
    await store.get('any')
    await sentinel.failOver()
    return store
  },
}
