import type { RestfulOptions } from 'restful-kit'
import { NotesPresenter } from './notes.js'

export default { presenters: [NotesPresenter], panel: true } satisfies RestfulOptions
