// The public surface of "branchpde/cluster". What is exported here stays supported in every later release.
export { connect } from "./connect.js";
export { startWorker } from "./worker.js";

export type { Cluster } from "../remote.js";
export type { ConnectOptions } from "./connect.js";
export type { TlsOptions } from "./tls.js";
export type { ClusterWorker, WorkerOptions } from "./worker.js";
