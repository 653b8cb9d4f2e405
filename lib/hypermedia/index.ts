export { Embed, type EmbedOptions, Link, type LinkOptions } from './decorators.js'
export { type HypermediaOptions, hypermediaModule } from './module.js'
