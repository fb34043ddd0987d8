// `work`, or the name of a way to wait for an hour. Prints how many seconds it saw go by.
const { execFile } = require('child_process');
const { Worker } = require('worker_threads');
const { promisify } = require('util');

const HOUR = 3600e3;
const after = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

const ways = {
  async work() {
    await after(0);
    await after(100);
    await promisify(require('crypto').pbkdf2)('a', 'b', 1000, 16, 'sha256');
    await promisify(execFile)('true');
    await new Promise((resolve) => new Worker('1 + 1', { eval: true }).on('exit', resolve));
  },
  timeout: () => after(HOUR),
  interval: () => new Promise((resolve) => {
    let minutes = 0;
    const timer = setInterval(() => ++minutes === 60 && resolve(clearInterval(timer)), 60e3);
  }),
  atomics: async () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, HOUR),
};

console.log('started');
const start = Date.now();
ways[process.argv[2]]().then(() => console.log((Date.now() - start) / 1000));
