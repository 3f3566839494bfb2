import { render } from 'preact';
import { signIn } from './api.js';
import { App } from './app.js';

// A new address pasted into this tab changes only the part after the #, which loads nothing by itself.
addEventListener('hashchange', () => /^#(token|ticket)=/.test(location.hash) && location.reload());

await signIn();
render(<App />, document.body);
