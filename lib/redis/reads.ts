import type { Cluster, Redis } from 'ioredis'

export function readOne(client: Redis, key: string): Promise<string | null> {
  // A replica may still hold a revoked token. The client sends a script to the primary, whatever its scaleReads.
  return readsFromReplicas(client)
    ? (client.eval(`return redis.call('GET', KEYS[1])`, 1, key) as Promise<string | null>)
    : client.get(key)
}

export function readMany(client: Redis, keys: string[]): Promise<(string | null)[]> {
  // A cluster refuses an MGET that spans slots, even those of one node.
  return client.isCluster ? Promise.all(keys.map((key) => readOne(client, key))) : client.mget(keys)
}

function readsFromReplicas(client: Redis | Cluster): boolean {
  return client.isCluster && (client as Cluster).options.scaleReads !== 'master'
}
