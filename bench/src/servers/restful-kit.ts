import Fastify from 'fastify'
import {
  Auth,
  GET,
  POST,
  ResourcePresenter,
  Rule,
  restful,
  SecuredAuthentication,
  SignatureAuthentication,
} from '../../../dist/index.js'
import { GREETING, NEW_USER, ROLES, ROWS } from '../data.js'
import { KEY_ID, SECRET } from '../signing.js'
import { report } from './report.js'
import { THINGS } from './things.js'

class MainPresenter extends ResourcePresenter {
  @GET('hello')
  hello(): object {
    return GREETING
  }

  validateCreate(): void {
    this.input.field('name').addRule(Rule.REQUIRED).addRule(Rule.MIN_LENGTH, null, 3)
    this.input.field('email').addRule(Rule.EMAIL)
    this.input.field('age').addRule(Rule.RANGE, null, 0, 150)
    this.input.field('role').addRule(Rule.IS_IN, null, ROLES)
  }

  @POST('users')
  create(): object {
    return this.input.valid
  }

  @POST('users-by-schema', { input: NEW_USER })
  createBySchema(user: object): object {
    return user
  }

  @Auth(new SecuredAuthentication({ privateKey: SECRET }))
  @POST('token')
  withToken(): object {
    return { name: this.input.data.name }
  }

  @Auth(new SignatureAuthentication({ keys: { [KEY_ID]: SECRET } }))
  @POST('signature')
  withSignature(): object {
    return { name: this.input.data.name }
  }

  @GET('rows[.<type xml>]')
  rows(): object {
    return ROWS
  }
}

const app = Fastify()
await app.register(restful, {
  presenters: [MainPresenter, ...THINGS],
  convention: 'snake_case',
  prettyPrint: false,
})
await app.listen({ host: '127.0.0.1', port: 0 })
report(app.server)
