import Fastify from 'fastify'
import { GET, Mime, POST, ResourcePresenter, restful } from '../../../dist/index.js'
import { report } from './report.js'

const limit = 2 ** 31

class FilesPresenter extends ResourcePresenter {
  @POST('disk', { upload: { to: 'disk', limit } })
  spooled(): object {
    return { size: this.input.files[0]?.size }
  }

  @POST('stream', { upload: { to: 'stream', limit } })
  async streamed(): Promise<object> {
    let size = 0
    for await (const chunk of this.input.stream?.content ?? []) size += chunk.length
    return { size }
  }

  @GET('rows/<count>', { produces: Mime.CSV })
  async *rows({ count }: { count: string }): AsyncGenerator<object> {
    for (let id = 0; id < Number(count); id++)
      yield { id, articleTitle: `Article, ${id}`, bodyText: 'x'.repeat(100) }
  }
}

const app = Fastify()
await app.register(restful, { presenters: [FilesPresenter], convention: 'snake_case' })
await app.listen({ host: '127.0.0.1', port: 0 })
report(app.server)
