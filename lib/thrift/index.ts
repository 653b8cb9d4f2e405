export type { ThriftConnection, ThriftServerOptions } from './options.js'
export { thriftServer } from './plugin.js'
