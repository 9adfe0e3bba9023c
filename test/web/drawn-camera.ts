/** A page script that swaps Chromium's test pattern for a 1280 by 720 canvas. `draw` paints each frame with `pen`. */
export const drawnCamera = (draw: string) => `{
  const real = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
  navigator.mediaDevices.getUserMedia = async (wanted) => {
    if (!wanted.video) return real(wanted);
    const canvas = Object.assign(document.createElement('canvas'), { width: 1280, height: 720 });
    const pen = canvas.getContext('2d');
    setInterval(() => { ${draw} }, 200);
    return canvas.captureStream();
  };
}`;
