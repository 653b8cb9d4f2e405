/** @jsxRuntime automatic @jsxImportSource preact */
import type { JSX } from 'preact'

export default function Login(): JSX.Element {
  return (
    <section class="card narrow">
      <title>Log in · Publishing</title>
      <h1>Log in</h1>
      <form method="post">
        <label for="username">User name</label>
        <input id="username" name="username" autocomplete="username" value="editor" required />
        <label for="password">Password</label>
        <input id="password" name="password" type="password" autocomplete="current-password" required />
        <button class="primary" type="submit">
          Log in
        </button>
      </form>
      <p class="quiet">
        The password is <code>EDITOR_PASSWORD</code>, from the settings or from <code>secrets.json</code>.
      </p>
    </section>
  )
}
