/* IMPORTANT
 * This snapshot file is auto-generated, but designed for humans.
 * It should be checked into source control and tracked carefully.
 * Re-generate by setting TAP_SNAPSHOT=1 and running tests.
 * Make sure to inspect the output below.  Do not ignore changes!
 */
'use strict'
exports[`test/sim/seeded.test.js > TAP > ared > summary 1`] = `
utilization 0.990424925, meanQueueDelaySeconds 0.01115483206, jitterSeconds 0.007564766077, lossRate 0.01837431432, markRate 0.01308067053, sentPackets 25586
`

exports[`test/sim/seeded.test.js > TAP > avq > summary 1`] = `
utilization 0.9811880524, meanQueueDelaySeconds 0.008848528915, jitterSeconds 0.005853570827, lossRate 0.02600445571, markRate 0.02020434816, sentPackets 25348
`

exports[`test/sim/seeded.test.js > TAP > blue > summary 1`] = `
utilization 0.9590812442, meanQueueDelaySeconds 0.01062588175, jitterSeconds 0.009266642588, lossRate 0.02239690314, markRate 0.01520777374, sentPackets 24777
`

exports[`test/sim/seeded.test.js > TAP > cdp > summary 1`] = `
utilization 1, meanQueueDelaySeconds 0.08733273539, jitterSeconds 0.02668027502, lossRate 0.008909712355, markRate 0.001958600561, sentPackets 25833
`

exports[`test/sim/seeded.test.js > TAP > codel > summary 1`] = `
utilization 0.997457392, meanQueueDelaySeconds 0.01542950793, jitterSeconds 0.009071791972, lossRate 0.01746624971, markRate 0.01239417283, sentPackets 25767
`

exports[`test/sim/seeded.test.js > TAP > dem > summary 1`] = `
utilization 0.9978178822, meanQueueDelaySeconds 0.01288669529, jitterSeconds 0.005063970138, lossRate 0.01974209746, markRate 0.01281904979, sentPackets 25777
`

exports[`test/sim/seeded.test.js > TAP > droptail > summary 1`] = `
utilization 1, meanQueueDelaySeconds 0.1023019607, jitterSeconds 0.01834153695, lossRate 0.01766744089, markRate 0, sentPackets 25834
`

exports[`test/sim/seeded.test.js > TAP > dualpi2 > summary 1`] = `
utilization 0.9993780757, meanQueueDelaySeconds 0.01565825033, jitterSeconds 0.006380464862, lossRate 0.01615853659, markRate 0.01089939024, sentPackets 25817
`

exports[`test/sim/seeded.test.js > TAP > fq_codel > summary 1`] = `
utilization 0.9961192605, meanQueueDelaySeconds 0.01255372268, jitterSeconds 0.01401892676, lossRate 0.03221925636, markRate 0.009849994361, sentPackets 25733
`

exports[`test/sim/seeded.test.js > TAP > fq_ovq > summary 1`] = `
utilization 0.9876022621, meanQueueDelaySeconds 0.006698528735, jitterSeconds 0.009937915539, lossRate 0.03825280772, markRate 0.01805231024, sentPackets 25513
`

exports[`test/sim/seeded.test.js > TAP > fq_pie > summary 1`] = `
utilization 1, meanQueueDelaySeconds 0.02536345801, jitterSeconds 0.024187993, lossRate 0.03862500932, markRate 0.007307434196, sentPackets 25833
`

exports[`test/sim/seeded.test.js > TAP > gkvq > summary 1`] = `
utilization 0.9006482055, meanQueueDelaySeconds 0.006346857902, jitterSeconds 0.009108607116, lossRate 0.02301167381, markRate 0.006382800034, sentPackets 23267
`

exports[`test/sim/seeded.test.js > TAP > ob > summary 1`] = `
utilization 0.9582070734, meanQueueDelaySeconds 0.01265665837, jitterSeconds 0.01431715538, lossRate 0.02070959056, markRate 0.01409677675, sentPackets 24754
`

exports[`test/sim/seeded.test.js > TAP > ob paper > summary 1`] = `
utilization 0.7252239219, meanQueueDelaySeconds 0.003423570325, jitterSeconds 0.004592225255, lossRate 0.03899035502, markRate 0.02698542992, sentPackets 18735
`

exports[`test/sim/seeded.test.js > TAP > odt > summary 1`] = `
utilization 0.9781519248, meanQueueDelaySeconds 0.007264295968, jitterSeconds 0.004240638506, lossRate 0.03129314312, markRate 0.02826353735, sentPackets 25268
`

exports[`test/sim/seeded.test.js > TAP > odt paper > summary 1`] = `
utilization 0.9822107183, meanQueueDelaySeconds 0.009349035478, jitterSeconds 0.005682404988, lossRate 0.02975940022, markRate 0.02624029377, sentPackets 25374
`

exports[`test/sim/seeded.test.js > TAP > ored > summary 1`] = `
utilization 0.9865463904, meanQueueDelaySeconds 0.00940990402, jitterSeconds 0.004967471292, lossRate 0.03054277129, markRate 0.02757597657, sentPackets 25485
`

exports[`test/sim/seeded.test.js > TAP > ovq > summary 1`] = `
utilization 0.9794181975, meanQueueDelaySeconds 0.005948347039, jitterSeconds 0.003692547976, lossRate 0.02116627327, markRate 0.01810935263, sentPackets 25302
`

exports[`test/sim/seeded.test.js > TAP > ovq paper > summary 1`] = `
utilization 0.9963797719, meanQueueDelaySeconds 0.01116569587, jitterSeconds 0.005259679873, lossRate 0.01819985501, markRate 0.01282002366, sentPackets 25740
`

exports[`test/sim/seeded.test.js > TAP > pi > summary 1`] = `
utilization 0.9867993364, meanQueueDelaySeconds 0.01347869335, jitterSeconds 0.009625203546, lossRate 0.0202198816, markRate 0.0132236488, sentPackets 25493
`

exports[`test/sim/seeded.test.js > TAP > pie > summary 1`] = `
utilization 0.9977054749, meanQueueDelaySeconds 0.01660289815, jitterSeconds 0.009504673212, lossRate 0.0186200594, markRate 0.01226106161, sentPackets 25774
`

exports[`test/sim/seeded.test.js > TAP > red > summary 1`] = `
utilization 0.9787196488, meanQueueDelaySeconds 0.008253323502, jitterSeconds 0.00630987904, lossRate 0.02036707194, markRate 0.01463641292, sentPackets 25284
`

exports[`test/sim/seeded.test.js > TAP > rem > summary 1`] = `
utilization 0.9942241272, meanQueueDelaySeconds 0.01610482368, jitterSeconds 0.008314996512, lossRate 0.01717411261, markRate 0.01158965728, sentPackets 25685
`

exports[`test/sim/seeded.test.js > TAP > sred > summary 1`] = `
utilization 1, meanQueueDelaySeconds 0.0461823695, jitterSeconds 0.01383037129, lossRate 0.01310897313, markRate 0.006362834911, sentPackets 25834
`
