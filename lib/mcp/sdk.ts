import { onDemand } from '../core/data/on-demand.js'

export const sdk: () => typeof import('@modelcontextprotocol/server') = onDemand(
  '@modelcontextprotocol/server',
)
