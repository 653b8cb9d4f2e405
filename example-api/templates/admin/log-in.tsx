// With a template of its own, the action refuses a form that has no CSRF token, though nobody is logged in yet.
export { default } from './login.js'
