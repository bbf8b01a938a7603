export { announceRequests, type Link, listLinks, type LinkedRequest } from './links';
export { notePush } from './pushed';
export { listRequests } from './requests';
export { findOtherForks, suggestFork, useFork } from './use-fork';
