// The desk's socket. Pings make up for what a broker that is away did not carry.

const PING_EVERY = 1000;
const RETRY_AFTER = 1500;

const isActive = (job) => job.state === "queued" || job.state === "running";

// onJob hears of one job as it moves on; onActive of all that are queued or running.
export function listen(onJob, onActive) {
  let socket;
  function connect() {
    const path = document.body.dataset.socket.replace(/board$/, "desk");
    socket = new WebSocket(`${location.origin.replace("http", "ws")}${path}`);
    socket.onmessage = (event) => {
      const message = JSON.parse(event.data);
      if (message.type === "job") onJob(message.job);
      else onActive(message.jobs);
    };
    socket.onclose = () => setTimeout(connect, RETRY_AFTER);
  }
  connect();
  setInterval(() => !document.hidden && socket.readyState === WebSocket.OPEN && socket.send("ping"), PING_EVERY);
}

// Calls back once, when one of the jobs has ended.
export function awaitEnd(ids, onEnd, onNews = () => {}) {
  let ended = false;
  function hear(job) {
    if (ended) return;
    ended = !job || !isActive(job);
    if (ended) onEnd();
    else onNews(job);
  }
  listen(
    (job) => ids.includes(job.id) && hear(job),
    (jobs) => ids.forEach((id) => hear(jobs.find((job) => job.id === id))),
  );
}
