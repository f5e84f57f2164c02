// A Python in a worker, which does the jobs of race.py one after another.

export class Python {
  #worker = null;
  #queue = Promise.resolve();
  #fail = null;  // of the job in hand

  get started() {
    return this.#worker !== null;
  }

  // The promise is rejected if Python itself fails or is stopped. The next job then starts a new one.
  call(job, ...values) {
    const request = JSON.stringify([job, ...values]);
    const answer = this.#queue.then(() => new Promise((resolve, reject) => {
      this.#fail = reject;
      this.#worker ??= new Worker(new URL("worker.js", import.meta.url), {type: "module"});
      this.#worker.onmessage = ({data}) => data.failure ? this.stop(`Python failed: ${data.failure}`) : resolve(JSON.parse(data));
      this.#worker.onerror = event => this.stop(`Python failed: ${event.message ?? "it could not be loaded"}`);
      this.#worker.postMessage(request);
    }));
    this.#queue = answer.catch(() => {});
    return answer;
  }

  // Only this ends an endless loop. A gentler way needs headers that a plain host does not send.
  stop(why) {
    this.#worker?.terminate();
    this.#worker = null;
    this.#fail?.(new Error(why));
  }
}
