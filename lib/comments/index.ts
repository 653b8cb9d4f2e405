export { type DocCommentsOptions, docComments } from './doc-comments.js'
