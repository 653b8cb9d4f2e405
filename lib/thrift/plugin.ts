import { once } from 'node:events'
import { type AddressInfo, createServer } from 'node:net'
import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { createGateway, mayListen } from '../extension/index.js'
import { Connection } from './connection.js'
import { loadLibrary } from './library.js'
import { assertOptions, type ThriftServerOptions } from './options.js'

declare module 'fastify' {
  interface FastifyInstance {
    /** Where each `thriftServer` of this scope listens, once Fastify is ready. */
    thriftAddresses: AddressInfo[]
  }
}

async function plugin(fastify: FastifyInstance, options: ThriftServerOptions): Promise<void> {
  assertOptions(options)
  const { resources, identity, port = 9090, host = '127.0.0.1', maxMessageSize = 1024 * 1024 } = options
  const { log } = fastify
  const gateway = createGateway(fastify, { name: 'thriftServer', resources })
  const settings = { gateway, identity, maxMessageSize, log, library: await loadLibrary() }
  if (!Object.hasOwn(fastify, 'thriftAddresses')) fastify.decorate('thriftAddresses', [])

  const connections = new Set<Connection>()
  const server = createServer({ noDelay: true, keepAlive: true }, (socket) => {
    const connection = new Connection(socket, settings)
    connections.add(connection)
    socket.on('close', () => connections.delete(connection))
  })

  // Not onListen, where Fastify only logs an error such as a port that is taken.
  fastify.addHook('onReady', async () => {
    if (!mayListen(fastify)) return
    await once(server.listen({ port, host }), 'listening')
    server.on('error', (err) => log.error({ err }, 'The Thrift server could not accept a connection'))
    const address = server.address() as AddressInfo
    fastify.thriftAddresses.push(address)
    log.info(`Thrift server listening at ${address.address}, port ${address.port}`)
  })

  // Before onClose, where the services that a running call needs are closed.
  fastify.addHook('preClose', async () => {
    const closed = new Promise((resolve) => server.close(resolve))
    for (const connection of connections)
      connection.close(fastify.initialConfig.forceCloseConnections === true)
    await closed
  })
}

/**
 * A Fastify plugin that serves presenters over Apache Thrift, on a port of its own. It needs the package
 * `thrift`.
 *
 * @example
 * ```ts
 * import type { FastifyInstance } from 'fastify'
 * import type { ResourcePresenter } from 'restful-kit'
 * import { thriftServer } from 'restful-kit/thrift'
 *
 * declare const app: FastifyInstance // with restful registered
 * declare class NotesPresenter extends ResourcePresenter {}
 *
 * await app.register(thriftServer, { resources: [NotesPresenter], port: 9090 })
 * ```
 */
export const thriftServer: FastifyPluginAsync<ThriftServerOptions> = fastifyPlugin(plugin, {
  name: 'restful-kit/thrift',
})
