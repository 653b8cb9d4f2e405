import Fastify from 'fastify'
import { restful } from 'restful-kit'
import options from './app.js'

const app = Fastify({ logger: true })
await app.register(restful, options)
const origin = await app.listen({ port: Number(process.env.PORT ?? 3000) })
console.log(`Try ${origin}/notes and ${origin}/_routes`)
