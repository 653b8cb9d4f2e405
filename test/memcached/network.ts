import { once } from 'node:events'
import { connect, createServer } from 'node:net'

/** Stands before a Memcached, so that it can be out of reach and keep its memory. */
export async function behindNetwork(t, memcached) {
  const sockets = []
  let [isDown, halvesReply] = [false, false]
  const server = createServer((client) => {
    if (isDown) return client.destroy()
    const upstream = connect(memcached.port, '127.0.0.1')
    sockets.push(client)
    for (const [socket, other] of [
      [client, upstream],
      [upstream, client],
    ])
      socket
        .setNoDelay()
        .on('error', () => {})
        .on('close', () => other.destroy())
    client.pipe(upstream)
    upstream.on('data', (chunk) => {
      if (!halvesReply) return client.write(chunk)
      halvesReply = false
      client.end(chunk.subarray(0, chunk.length / 2))
    })
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const cut = (spared) => {
    for (const socket of sockets.splice(spared)) socket.destroy()
  }
  t.after(() => {
    server.close()
    cut(0)
  })
  return {
    address: `127.0.0.1:${server.address().port}`,
    /** The first `spared` connections go on working. */
    lose({ spared = 0 } = {}) {
      isDown = true
      cut(spared)
    },
    restore() {
      isDown = false
    },
    breakNextReply() {
      halvesReply = true
    },
  }
}
