// Add a name only once you have read every use of it in the build.

const TESTED_FOR_FIRST = {
  react: ['.skipTransition()', '.startViewTransition()', 'navigation', 'navigator.connection'],
  nostrTools: ['.toBase64()', 'Uint8Array.fromBase64', 'Uint8Array.fromHex'],
  livekit: [
    '.createDTMFSender()',
    '.createEncodedStreams()',
    'CompressionStream',
    'DecompressionStream',
    'Error.captureStackTrace',
    'RTCErrorEvent',
    'RTCRtpScriptTransform',
    'RTCTransformEvent',
    'document.pictureInPictureElement',
    'documentPictureInPicture',
    'navigator.userAgentData',
  ],
  call: [
    '.requestFullscreen()',
    '.requestPictureInPicture()',
    'document.exitFullscreen',
    'document.exitPictureInPicture',
    'document.fullscreenElement',
    'document.pictureInPictureEnabled',
    'navigator.wakeLock',
  ],
  passkeys: ['PublicKeyCredential.signalUnknownCredential'],
  blur: [
    '.cancelVideoFrameCallback()',
    '.requestVideoFrameCallback()',
    '.transferToImageBitmap()',
    'MediaStreamTrackGenerator',
    'MediaStreamTrackProcessor',
    'VideoFrame',
    'OffscreenCanvas',
    'document.fullscreenEnabled',
    'setImmediate',
    '.transferControlToOffscreen()',
  ],
};

/** MediaPipe's engine holds code for WebGPU, which its model for blur does not use. */
const NEVER_REACHED = [
  '.copyExternalImageToTexture()',
  '.createBindGroup()',
  '.getCurrentTexture()',
  '.importExternalTexture()',
];

/** Ours or a library's, and only named like a newer API. */
const NAMESAKES = [
  '.createContext()',
  '.destroy()',
  '.dispatch()',
  '.grow()',
  '.run()',
  '.setStatus()',
  '.subscribe()',
  '.use()',
  'InternalError',
];

export const ALLOWED_APIS = [...Object.values(TESTED_FOR_FIRST).flat(), ...NEVER_REACHED, ...NAMESAKES];

/** A browser that lacks one of these ignores it, and the page is only a little plainer. */
export const ALLOWED_CSS = [
  '-webkit-tap-highlight-color',
  'cursor: default',
  'cursor: pointer',
  'field-sizing',
  'resize',
  'text-wrap',
];
