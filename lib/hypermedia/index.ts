export type { EmbedOptions, LinkOptions } from './declarations.js'
export { Embed, Link } from './decorators.js'
export { type HypermediaOptions, hypermediaModule } from './module.js'
