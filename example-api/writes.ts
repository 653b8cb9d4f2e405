import {
  defineModule,
  type Interceptor,
  type Invocation,
  type Matcher,
  type Module,
  match,
  ResourcePresenter,
} from 'restful-kit'

/** Logs who changed what, once that has succeeded. */
class WriteLog implements Interceptor {
  async invoke({ target, method, proceed }: Invocation): Promise<unknown> {
    const result = await proceed()
    const { log, identity, request } = target as ResourcePresenter
    log.info({ action: method, by: identity?.id, path: request.url.split('?')[0] }, 'Written')
    return result
  }
}

const isWrite: Matcher = ({ httpMethod = 'GET' }) => !['GET', 'HEAD', 'OPTIONS'].includes(httpMethod)

export const WritesModule: Module = defineModule(({ intercept }) => {
  intercept(match.subclassOf(ResourcePresenter), isWrite, [WriteLog])
})
