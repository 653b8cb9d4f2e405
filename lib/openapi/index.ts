export { type OpenApiDocument, type OpenApiOptions, openApiDocument } from './document.js'
export { type OpenApiPluginOptions, openapi } from './plugin.js'
export { type WriteDocsOptions, writeDocs } from './write-docs.js'
