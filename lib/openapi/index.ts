export { type OpenApiDocument, type OpenApiOptions, openApiDocument } from './document.js'
export { type OpenApiPluginOptions, openapi } from './plugin.js'
export { writeDocs } from './write-docs.js'
