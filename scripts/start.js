import './ready.js';

// npm runs scripts in the package's folder, but relative paths mean the folder where the user typed them.
if (process.env.INIT_CWD) process.chdir(process.env.INIT_CWD);
await import('../dist/cli.cjs');
